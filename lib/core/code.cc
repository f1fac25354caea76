// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hpcm/code.h>

#include "crc.h"
#include "frame_format.h"

#include <algorithm>
#include <iomanip>
#include <sstream>
#include <stdexcept>
#include <utility>

namespace gr::hpcm {
namespace {

// docs/code-files.md defines this hash: results and other receivers depend on its value.
std::string fingerprint_of(const code& code)
{
    const frame_format& format = code.format();
    std::string text = format.scheme == scheme_kind::compound ? "compound" : "hybrid";
    text += " " + std::to_string(format.qam);
    text += code.tail_places().empty() ? " block" : " " + std::to_string(format.interleaver_seed);
    text += " " + (format.crc.empty() ? "none" : format.crc);
    for (const stage& stage : code.stages()) {
        text += ' ';
        for (const std::uint8_t carries_info : stage.info_mask) {
            text += carries_info != 0 ? '1' : '0';
        }
    }
    std::uint64_t hash = 0xcbf29ce484222325; // FNV-1a
    for (const char letter : text) {
        hash = (hash ^ static_cast<unsigned char>(letter)) * 0x100000001b3;
    }
    std::ostringstream digits;
    digits.imbue(std::locale::classic());
    digits << std::hex << std::setw(16) << std::setfill('0') << hash;
    return digits.str();
}

void check_mask(const std::vector<std::uint8_t>& mask, std::size_t index, std::size_t length)
{
    const std::string name = "the information mask of stage " + std::to_string(index);
    if (mask.size() != length) {
        throw std::invalid_argument(name + " must have " + std::to_string(length) +
                                    " entries, not " + std::to_string(mask.size()));
    }
    if (*std::max_element(mask.begin(), mask.end()) > 1) {
        throw std::invalid_argument(name + " must hold only 0 and 1");
    }
}

} // namespace

code::code(frame_format format, std::vector<std::vector<std::uint8_t>> info_masks)
    : d_format(std::move(format)), d_levels(core::levels_of(d_format.qam)),
      d_crc_bits(core::crc(d_format.crc).bits()), d_tail_places(core::tail_places(d_format))
{
    if (d_format.scheme == scheme_kind::compound) {
        d_format.split = 0;
    }
    const std::vector<std::size_t> lengths = core::stage_lengths(d_format);
    if (info_masks.size() != lengths.size()) {
        throw std::invalid_argument("this code has " + std::to_string(lengths.size()) +
                                    " stages, but there are " + std::to_string(info_masks.size()) +
                                    " information masks");
    }
    std::size_t carried = 0;
    for (std::size_t index = 0; index < lengths.size(); ++index) {
        std::vector<std::uint8_t>& mask = info_masks[index];
        check_mask(mask, index, lengths[index]);
        const auto ones = static_cast<std::size_t>(std::count(mask.begin(), mask.end(), 1));
        d_stages.push_back({std::move(mask), ones, carried, false});
        carried += ones;
    }
    d_stages.back().is_tail = core::tail_levels(d_format) > 0;
    if (carried <= d_crc_bits) {
        throw std::invalid_argument("no room for a payload: " + std::to_string(carried) +
                                    " information positions, and the CRC takes " +
                                    std::to_string(d_crc_bits));
    }
    d_info_bits = carried - d_crc_bits;
    d_fingerprint = fingerprint_of(*this);
}

} // namespace gr::hpcm
