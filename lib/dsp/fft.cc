// SPDX-License-Identifier: GPL-3.0-or-later
#include "fft.h"

#include <fftw3.h>

#include <mutex>

namespace gr::hpcm::modem {

fft::fft(std::size_t length, direction way) : d_length(length), d_input(length), d_output(length)
{
    // GNU Radio's own blocks may be making plans too.
    static std::once_flag once;
    std::call_once(once, fftwf_make_planner_thread_safe);
    d_plan.reset(fftwf_plan_dft_1d(
                     static_cast<int>(length), reinterpret_cast<fftwf_complex*>(d_input.data()),
                     reinterpret_cast<fftwf_complex*>(d_output.data()),
                     way == direction::forward ? FFTW_FORWARD : FFTW_BACKWARD, FFTW_ESTIMATE),
                 [](void* plan) { fftwf_destroy_plan(static_cast<fftwf_plan>(plan)); });
}

const sample* fft::run()
{
    fftwf_execute(static_cast<fftwf_plan>(d_plan.get()));
    return d_output.data();
}

} // namespace gr::hpcm::modem
