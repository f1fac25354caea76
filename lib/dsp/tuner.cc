// SPDX-License-Identifier: GPL-3.0-or-later
#include "tuner.h"

#include "arrays.h"
#include "kaiser.h"

namespace gr::hpcm::modem {
namespace {

// The filter passes 0.7 symbol rates on each side, of which the pulse fills 0.675, and stops 0.8.
constexpr double channel_width = 0.75; // cycles a sample
constexpr std::size_t channel_reach = 36;

} // namespace

tuner::tuner(double ratio, double width)
{
    if (ratio != 1) {
        d_resampler.emplace(ratio, width / std::min(2 * ratio, 2.0));
    }
    sample_buffer taps(2 * channel_reach + 1);
    for (std::size_t i = 0; i < taps.size(); ++i) {
        const double t = channel_width * (static_cast<double>(i) - channel_reach);
        taps[i] =
            static_cast<float>(channel_width * kaiser_low_pass(t, channel_width * channel_reach));
    }
    d_channel_filter.set(taps.data(), taps.size());
    restart();
}

void tuner::restart()
{
    if (d_resampler) {
        d_resampler->restart();
    }
    d_phase = 0;
    d_unselected.assign(channel_reach, 0);
}

void tuner::tune(double frequency)
{
    d_is_tuned = true;
    d_step = -2 * pi * frequency;
}

void tuner::add(sample_buffer& samples, sample_buffer& out)
{
    if (d_step != 0) {
        rotate(samples.data(), 0, std::polar(1.0, d_phase), d_step, samples.size(), samples.data());
        d_phase = std::fmod(d_phase + d_step * static_cast<double>(samples.size()), 2 * pi);
    }
    sample_buffer& slow = d_is_tuned ? d_unselected : out;
    if (d_resampler) {
        d_resampler->add(samples.data(), samples.size(), slow);
    } else {
        slow.insert(slow.end(), samples.begin(), samples.end());
    }
    select(out);
}

void tuner::finish(sample_buffer& out)
{
    sample_buffer silence(d_resampler ? d_resampler->delay() : 0);
    add(silence, out);
    if (d_is_tuned) {
        d_unselected.resize(d_unselected.size() + channel_reach);
        select(out);
    }
}

void tuner::select(sample_buffer& out)
{
    const std::size_t size = d_unselected.size();
    if (size <= 2 * channel_reach) {
        return;
    }
    const std::size_t count = size - 2 * channel_reach;
    out.resize(out.size() + count);
    d_unselected.resize(size + fir::overrun);
    d_channel_filter.apply(d_unselected.data(), 1, count, &out[out.size() - count]);
    d_unselected.resize(size);
    d_unselected.erase(d_unselected.begin(),
                       d_unselected.begin() + static_cast<std::ptrdiff_t>(count));
}

} // namespace gr::hpcm::modem
