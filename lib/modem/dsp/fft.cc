// SPDX-License-Identifier: GPL-3.0-or-later
#include "fft.h"

#include <fftw3.h>

#include <mutex>

namespace gr::hpcm::modem {

fft::fft(std::size_t length, direction way, std::size_t columns, std::size_t stride)
    : d_length(length), d_input(length * stride), d_output(length * stride)
{
    // GNU Radio's own blocks may be making plans too.
    static std::once_flag once;
    std::call_once(once, fftwf_make_planner_thread_safe);
    const int size = static_cast<int>(length);
    const int step = static_cast<int>(stride);
    d_plan.reset(fftwf_plan_many_dft(
                     1, &size, static_cast<int>(columns),
                     reinterpret_cast<fftwf_complex*>(d_input.data()), nullptr, step, 1,
                     reinterpret_cast<fftwf_complex*>(d_output.data()), nullptr, step, 1,
                     way == direction::forward ? FFTW_FORWARD : FFTW_BACKWARD, FFTW_ESTIMATE),
                 [](void* plan) { fftwf_destroy_plan(static_cast<fftwf_plan>(plan)); });
}

const sample* fft::run()
{
    fftwf_execute(static_cast<fftwf_plan>(d_plan.get()));
    return d_output.data();
}

} // namespace gr::hpcm::modem
