// SPDX-License-Identifier: GPL-3.0-or-later
#include "fir.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/fir.cc"
#include <hwy/foreach_target.h>

#include "core/vector_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

void fir_kernel(const float* to_real, const float* to_imag, std::size_t length, const float* x,
                std::size_t stride, std::size_t count, float* out, std::size_t out_stride)
{
    const floats d;
    for (std::size_t i = 0; i < count; ++i, x += stride, out += out_stride) {
        float_vector real = hn::Zero(d);
        float_vector imag = hn::Zero(d);
        for (std::size_t j = 0; j < length; j += lanes()) {
            const float_vector window = hn::LoadU(d, x + j);
            real = hn::MulAdd(window, hn::Load(d, to_real + j), real);
            imag = hn::MulAdd(window, hn::Load(d, to_imag + j), imag);
        }
        out[0] = hn::GetLane(hn::SumOfLanes(d, real));
        out[1] = hn::GetLane(hn::SumOfLanes(d, imag));
    }
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm {
namespace core {
HWY_EXPORT(fir_kernel);
} // namespace core

void modem::fir::set(const sample* taps, std::size_t count)
{
    d_to_real.assign(core::whole_vectors(2 * count), 0);
    d_to_imag.assign(d_to_real.size(), 0);
    for (std::size_t j = 0; j < count; ++j) {
        d_to_real[2 * j] = d_to_imag[2 * j + 1] = taps[j].real();
        d_to_real[2 * j + 1] = -taps[j].imag();
        d_to_imag[2 * j] = taps[j].imag();
    }
}

void modem::fir::apply(const sample* x, std::size_t stride, std::size_t count, sample* out,
                       std::size_t out_stride) const
{
    using namespace core;
    const auto kernel = HWY_DYNAMIC_DISPATCH(fir_kernel);
    kernel(d_to_real.data(), d_to_imag.data(), d_to_real.size(), reinterpret_cast<const float*>(x),
           2 * stride, count, reinterpret_cast<float*>(out), 2 * out_stride);
}

} // namespace gr::hpcm
#endif
