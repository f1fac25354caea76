// SPDX-License-Identifier: GPL-3.0-or-later
// Soft LLRs by linear interpolation between exact ones. A sample's coordinate is how far it lies
// below the constellation's centre, in fixed point with `table_span` across the constellation.
#pragma once

#include "base/soft.h"
#include "llr_kernels.h"

#include <algorithm>
#include <array>
#include <unordered_map>

namespace gr::hpcm::core {

constexpr int table_span = 4096;
constexpr int piece_bits = 11; ///< A piece's width in the kernels, so that 16 each way fit a soft.

/// coordinates = samples * scale, limited in size. Returns whether all samples were finite.
/// `coordinates` must have room for whole words of positions.
bool to_coordinates(const float* samples, std::size_t count, float scale, soft* coordinates);

/// One level's LLR as 32 straight pieces, of which those at the ends go on.
///
/// In a small constellation they lie side by side from the centre outwards:
///
///     points    centre   o       o       o       o
///     piece          |0|1|2|3|4|5|6| ...           ... |31 -->
///
/// In a large one the LLR repeats from cell to cell, with its sign turned, so the table is folded.
/// It is then a function of the depth: how far a sample lies inside the outermost boundary between
/// the level's 0s and 1s. Only near that boundary does the constellation's edge show.
///
///     level's bit    0   0   :   1   1   :   0   0   :   1   1   :  ...  centre
///     depth                  0         cell       2 cell
///     piece         <-- 0 ...|... 15|16 ...|... 31|16 ...|... 31|
///                            '-------------- outermost ----------------------'
struct level_table {
    struct column {
        alignas(64) std::array<soft, 32> values;
        /// The low bytes of each half, then its high bytes, for targets that look up only bytes.
        /// The upper half is kept as its xor with the lower one.
        alignas(64) std::array<std::uint8_t, 64> planes;
    };

    column intercepts; ///< At the piece's start; if folded, at the boundary.
    column slopes;
    int pieces;       ///< Side by side: 16 or 32. Folded: 0.
    int cell;         ///< From one boundary to the next.
    int outermost;    ///< The distance of the outermost boundary from the centre.
    int piece_shift;  ///< A piece's width is 2 to this power.
    bool is_mirrored; ///< Whether the bits on both sides of the centre are the same.
};

/// A frame's samples, as pam_view has them.
struct table_view {
    const soft* coordinates;
    std::size_t count;
    int levels;
    int decided_levels;
    const word* decided;
};

/// The tables of one stage, at each SNR that it has met.
class llr_tables
{
public:
    /// For the levels from `decided_levels` on: all of them under Gray labels, or else the first.
    /// `sharpness` is as in pam_view. The tables are kept under `key`, which must stand for it.
    void prepare(int levels, int decided_levels, bool is_gray, int key, double sharpness)
    {
        if (key != d_key) {
            switch_to(levels, decided_levels, is_gray, key, sharpness);
        }
    }

    /// False where the noise is about as wide as a cell: no few pieces follow the LLR there.
    static bool are_accurate(int levels, int decided_levels, bool is_gray, double sharpness)
    {
        const int cell = (is_gray ? 2 : 1) << decided_levels;
        // Folded tables leave out what the edge adds further in, and need a little more.
        const bool is_folded = 1 << levels > 16 * cell;
        return sharpness * cell * cell >= (is_folded ? 1 : 0.5);
    }

    /// `decided` is as in pam_view. The LLRs come level after level.
    void demap(const soft* coordinates, std::size_t count, const word* decided, soft* llr) const;

private:
    void switch_to(int levels, int decided_levels, bool is_gray, int key, double sharpness);

    int d_levels = 0;
    int d_decided_levels = 0;
    int d_key = -1;
    const std::vector<level_table>* d_tables = nullptr; ///< Those for that key.
    std::unordered_map<int, std::vector<level_table>> d_kept;
};

/// The sharpness to demap with, after `decided_levels`, so that sums of soft LLRs have room.
/// It is lower only where hard decisions are wrong less than once in 1,000.
inline double soft_sharpness(double sharpness, int decided_levels)
{
    return std::min(sharpness, 24.0 / (1 << (2 * decided_levels)));
}

/// Rounds rows of exact LLRs of `view`, after scaling them down in place to such a sharpness.
void round_llrs(const pam_view& view, float* exact, std::size_t length, soft* llr);

} // namespace gr::hpcm::core
