// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace gr::hpcm {

enum class scheme_kind : std::uint8_t { hybrid, compound };
enum class interleaver_kind : std::uint8_t { block, random };

/// All that describes a code but its information sets.
struct frame_format {
    int qam = 256;
    int split = 2; ///< Set-partition levels. The compound scheme has none and ignores it.
    int symbols = 256;
    scheme_kind scheme = scheme_kind::hybrid;
    interleaver_kind interleaver = interleaver_kind::block;
    std::uint64_t interleaver_seed = 0;
    std::string crc; ///< Empty for none.
};

/// One component code.
struct stage {
    std::vector<std::uint8_t> info_mask; ///< 1 at each information position.
    std::size_t info_bits = 0;           ///< Ones in the mask.
    std::size_t offset = 0;              ///< Where those bits start in payload + CRC.
    bool is_tail = false;

    std::size_t length() const { return info_mask.size(); }
};

/// An immutable code, shared by the blocks of both ends.
class code
{
public:
    using sptr = std::shared_ptr<const code>;

    /// Throws std::invalid_argument, naming the cause, unless the parts fit together.
    code(frame_format format, std::vector<std::vector<std::uint8_t>> info_masks);

    const frame_format& format() const { return d_format; }
    const std::vector<stage>& stages() const { return d_stages; }

    /// Bits in a PAM symbol: the paper's m.
    int levels() const { return d_levels; }
    std::size_t symbols() const { return static_cast<std::size_t>(d_format.symbols); }
    /// The paper's N.
    std::size_t pam_symbols() const { return 2 * symbols(); }
    /// Payload bits in a frame, without the CRC.
    std::size_t info_bits() const { return d_info_bits; }
    std::size_t crc_bits() const { return d_crc_bits; }

    /// Tail codeword bit j is sent in place [j], and place l * N + i is level split + l of PAM
    /// symbol i. Empty where every bit keeps its place.
    const std::vector<std::uint32_t>& tail_places() const { return d_tail_places; }

    /// 16 hex digits, equal for codes that send the same symbols and decode them the same way.
    const std::string& fingerprint() const { return d_fingerprint; }

private:
    frame_format d_format;
    int d_levels;
    std::vector<stage> d_stages;
    std::size_t d_info_bits = 0;
    std::size_t d_crc_bits = 0;
    std::vector<std::uint32_t> d_tail_places;
    std::string d_fingerprint;
};

} // namespace gr::hpcm
