// SPDX-License-Identifier: GPL-3.0-or-later
#include "front_end.h"

namespace gr::hpcm::modem {

front_end::front_end(double ratio)
{
    if (ratio != 1) {
        d_resampler.emplace(ratio);
    }
}

void front_end::restart()
{
    d_impulses.restart();
    d_clipping.restart();
    d_survey.restart();
    if (d_resampler) {
        d_resampler->restart();
    }
}

void front_end::add(const sample* samples, std::size_t count, sample_buffer& out)
{
    d_clipping.add(samples, count);
    d_mended.clear();
    sample_buffer& mended = d_resampler ? d_mended : out;
    const std::size_t first = mended.size();
    d_impulses.add(samples, count, mended);
    d_survey.add(mended.data() + first, mended.size() - first);
    if (d_resampler) {
        d_resampler->add(mended.data(), mended.size(), out);
    }
}

void front_end::finish(sample_buffer& out)
{
    d_mended.clear();
    d_impulses.finish(d_resampler ? d_mended : out);
    if (d_resampler) {
        d_mended.resize(d_mended.size() + d_resampler->delay());
        d_resampler->add(d_mended.data(), d_mended.size(), out);
    }
}

void front_end::forget_before(double position)
{
    d_impulses.forget_before(position);
    d_clipping.forget_before(position);
}

} // namespace gr::hpcm::modem
