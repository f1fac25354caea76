// SPDX-License-Identifier: GPL-3.0-or-later
#include "front_end.h"

namespace gr::hpcm::modem {

void front_end::restart()
{
    d_impulses.restart();
    d_clipping.restart();
    d_survey.restart();
    d_tuner.restart();
}

void front_end::add(const sample* samples, std::size_t count, sample_buffer& out)
{
    d_clipping.add(samples, count);
    d_mended.clear();
    sample_buffer& mended = d_tuner.is_idle() ? out : d_mended;
    const std::size_t first = mended.size();
    d_impulses.add(samples, count, mended);
    d_survey.add(mended.data() + first, mended.size() - first);
    d_tuner.add(d_mended, out);
}

void front_end::finish(sample_buffer& out)
{
    d_mended.clear();
    d_impulses.finish(d_mended);
    d_tuner.add(d_mended, out);
    d_tuner.finish(out);
}

void front_end::forget_before(double position)
{
    d_impulses.forget_before(position);
    d_clipping.forget_before(position);
}

} // namespace gr::hpcm::modem
