// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_format.h"

#include "bits.h"
#include "labeling.h"
#include "split_mix.h"

#include <numeric>
#include <stdexcept>
#include <utility>

namespace gr::hpcm::core {
namespace {

void check_symbols(int symbols)
{
    if (symbols < 1 || symbols > max_symbols ||
        !is_power_of_two(static_cast<std::size_t>(symbols))) {
        throw std::invalid_argument("symbols must be a power of two from 1 to " +
                                    std::to_string(max_symbols) + ", not " +
                                    std::to_string(symbols));
    }
}

bool tail_fits(int levels_in_tail)
{
    return levels_in_tail == 0 || is_power_of_two(static_cast<std::size_t>(levels_in_tail));
}

[[noreturn]] void refuse_tail(const frame_format& format, std::size_t length)
{
    const int levels = levels_of(format.qam);
    std::string usable;
    for (int split = 0; split <= levels; ++split) {
        if (tail_fits(levels - split)) {
            usable += (usable.empty() ? "" : ", ") + std::to_string(split);
        }
    }
    throw std::invalid_argument("split " + std::to_string(format.split) + " gives " +
                                std::to_string(format.qam) + "-QAM a tail of " +
                                std::to_string(length) +
                                " bits, which is no power of two; split must be one of " + usable);
}

} // namespace

int levels_of(int qam)
{
    for (int levels = 1; levels <= max_levels; ++levels) {
        if (qam == 1 << (2 * levels)) {
            return levels;
        }
    }
    throw std::invalid_argument("qam must be one of 4, 16, 64, 256, 1024, 4096, not " +
                                std::to_string(qam));
}

int tail_levels(const frame_format& format)
{
    return format.scheme == scheme_kind::compound ? 0 : levels_of(format.qam) - format.split;
}

std::vector<std::size_t> stage_lengths(const frame_format& format)
{
    const int levels = levels_of(format.qam);
    check_symbols(format.symbols);
    if (format.scheme == scheme_kind::hybrid) {
        check_labeling(levels, format.split);
    }
    const int in_tail = tail_levels(format);
    const std::size_t pam_symbols = 2 * static_cast<std::size_t>(format.symbols);
    const std::size_t tail_length = pam_symbols * static_cast<std::size_t>(in_tail);
    if (!tail_fits(in_tail)) {
        refuse_tail(format, tail_length);
    }
    std::vector<std::size_t> lengths(static_cast<std::size_t>(levels - in_tail), pam_symbols);
    if (in_tail > 0) {
        lengths.push_back(tail_length);
    }
    return lengths;
}

std::vector<std::uint32_t> tail_places(const frame_format& format)
{
    const std::size_t length = stage_lengths(format).back();
    // The bits of a single level are all alike, so split m - 1 stays the same code as split m.
    if (format.interleaver == interleaver_kind::block || tail_levels(format) < 2) {
        return {};
    }
    std::vector<std::uint32_t> places(length);
    std::iota(places.begin(), places.end(), 0U);
    split_mix random(format.interleaver_seed);
    for (std::size_t last = length - 1; last > 0; --last) {
        std::swap(places[last], places[random.next() % (last + 1)]);
    }
    return places;
}

} // namespace gr::hpcm::core
