// SPDX-License-Identifier: GPL-3.0-or-later
#include "llr_tables.h"

#include "labeling.h"

#include <cmath>
#include <cstring>

namespace gr::hpcm::core {
namespace {

constexpr std::size_t max_knots = 34;
using knot_row = std::array<float, whole_vectors(max_knots)>;

/// The points that agree with the decided levels, as a constellation of their own.
struct subset {
    int levels;
    bool is_gray;
    double sharpness;

    int spacing() const { return table_span >> levels; }
    int cell(int level) const { return is_gray ? spacing() << (level + 1) : spacing(); }

    /// Kinks lie half a spacing apart at most, and bends are as wide as the noise.
    int piece_shift(int level) const
    {
        const double noise_width = spacing() / std::sqrt(2 * sharpness);
        return std::ilogb(std::clamp(0.75 * noise_width, spacing() / 4.0, cell(level) / 4.0));
    }

    /// Each level's exact LLRs, at distances inwards from the constellation's lower edge.
    std::array<knot_row, max_levels> llrs(const knot_row& from_edge) const
    {
        alignas(64) knot_row positions;
        std::transform(from_edge.begin(), from_edge.end(), positions.begin(), [&](float distance) {
            return distance / static_cast<float>(spacing()) - 0.5F;
        });
        std::array<float, max_levels * positions.size()> found{};
        const pam_view view{positions.data(), positions.size(), levels, sharpness, 0, nullptr};
        (is_gray ? gray_llrs : partition_llrs)(view, found.data());
        std::array<knot_row, max_levels> rows;
        std::memcpy(rows.data(), found.data(), sizeof(found));
        return rows;
    }
};

/// Entries must be set in their order.
void set_entry(level_table::column& column, std::size_t entry, float value)
{
    const auto whole = static_cast<soft>(std::lrint(std::clamp<float>(value, -max_soft, max_soft)));
    column.values[entry] = whole;
    const int kept = whole ^ (entry < 16 ? 0 : column.values[entry - 16]);
    column.planes[entry / 16 * 32 + entry % 16] = static_cast<std::uint8_t>(kept);
    column.planes[entry / 16 * 32 + entry % 16 + 16] = static_cast<std::uint8_t>(kept >> 8);
}

/// From the LLRs at both ends of a piece that starts `offset` pieces from its intercept.
void set_piece(level_table& table, std::size_t entry, const float* ends, float offset)
{
    const float rise = (ends[1] - ends[0]) * soft_units;
    set_entry(table.intercepts, entry, ends[0] * soft_units - rise * offset);
    set_entry(table.slopes, entry, rise * (1 << (15 - piece_bits)));
}

std::vector<level_table> direct_tables(const subset& set, int pieces)
{
    std::vector<level_table> tables(set.is_gray ? set.levels : 1);
    const int shift = set.piece_shift(0);
    knot_row from_edge{};
    for (int knot = 0; knot <= pieces; ++knot) {
        // The last piece goes on, so it takes the slope of a longer stretch.
        const int distance = table_span / 2 - ((knot < pieces ? knot : knot + 3) << shift);
        from_edge[knot] = static_cast<float>(distance);
    }
    auto llrs = set.llrs(from_edge);
    for (std::size_t level = 0; level < tables.size(); ++level) {
        float* const llr = llrs[level].data();
        llr[pieces] = llr[pieces - 1] + (llr[pieces] - llr[pieces - 1]) / 4;
        tables[level].pieces = pieces;
        tables[level].piece_shift = shift;
        for (int piece = 0; piece < pieces; ++piece) {
            set_piece(tables[level], piece, llr + piece, 0);
        }
    }
    return tables;
}

level_table folded_table(const subset& set, int level)
{
    level_table table{};
    table.cell = set.cell(level);
    table.outermost = table_span / 2 - (set.is_gray ? table.cell / 2 : table.cell);
    table.is_mirrored = set.is_gray && table.outermost > 0;
    table.piece_shift = set.piece_shift(level);

    constexpr int knots = max_knots / 2;
    const int boundary = table_span / 2 - table.outermost;
    const int inner_cells = std::max(table.outermost - table.cell / 2, 0) / table.cell;
    knot_row from_edge{};
    for (int i = 0; i < knots; ++i) {
        const int depth = (i - 8) * (1 << table.piece_shift);
        from_edge[i] = static_cast<float>(boundary + depth);
        from_edge[knots + i] =
            static_cast<float>(boundary + inner_cells * table.cell + std::abs(depth));
    }
    knot_row llr = set.llrs(from_edge)[level];
    for (int i = 0; i < knots; ++i) {
        llr[knots + i] *= (i < 8) == (inner_cells % 2 == 0) ? -1 : 1;
    }
    llr[knots + 8] = 0;
    for (std::size_t piece = 0; piece < 32; ++piece) {
        set_piece(table, piece, &llr[piece + piece / 16], static_cast<float>(piece % 16) - 8);
    }
    return table;
}

} // namespace

void llr_tables::switch_to(int levels, int decided_levels, bool is_gray, int key, double sharpness)
{
    d_levels = levels;
    d_decided_levels = decided_levels;
    d_key = key;
    sharpness = soft_sharpness(sharpness, decided_levels);
    std::vector<level_table>& tables = d_kept[key];
    d_tables = &tables;
    if (!tables.empty()) {
        return;
    }
    const subset set{levels - decided_levels, is_gray, sharpness * (1 << (2 * decided_levels))};
    if (const int pieces = table_span / 2 >> set.piece_shift(0); pieces <= 32) {
        tables = direct_tables(set, pieces < 16 ? 16 : 32);
        return;
    }
    for (int level = 0; level < (is_gray ? set.levels : 1); ++level) {
        tables.push_back(folded_table(set, level));
    }
}

void round_llrs(const pam_view& view, float* exact, std::size_t length, soft* llr)
{
    // The compound scheme's stages all see the whole constellation.
    if (view.sharpnesses != nullptr) {
        const auto most = static_cast<float>(soft_sharpness(std::numeric_limits<float>::max(), 0));
        for (float* row = exact; row < exact + length; row += view.count) {
            for (std::size_t i = 0; i < view.count; ++i) {
                row[i] *= most / std::max(view.sharpnesses[i], most);
            }
        }
    } else if (const auto scale =
                   static_cast<float>(soft_sharpness(view.sharpness, 0) / view.sharpness);
               scale < 1) {
        std::for_each(exact, exact + length, [scale](float& value) { value *= scale; });
    }
    to_soft(exact, length, llr);
}

} // namespace gr::hpcm::core
