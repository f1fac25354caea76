// SPDX-License-Identifier: GPL-3.0-or-later
// Arithmetic on arrays of samples. An output may be one of the inputs.
#pragma once

#include "sample.h"

namespace gr::hpcm::modem {

/// out = a * b.
void multiply(const sample* a, const sample* b, std::size_t count, sample* out);

/// out = a * b + c * d.
void multiply_pairs(const sample* a, const sample* b, const sample* c, const sample* d,
                    std::size_t count, sample* out);

/// sum += factor * x.
void add_scaled(const sample* x, sample factor, std::size_t count, sample* sum);

/// out[i] = first * exp(j step i).
void phasors(std::complex<double> first, double step, std::size_t count, sample* out);

/// out[i] = (in[i] - offset) * first * exp(j step i).
void rotate(const sample* in, sample offset, std::complex<double> first, double step,
            std::size_t count, sample* out);

/// Subtracts `offset`, and scales I and Q by the two parts of `scales`. A sample becomes 0 unless
/// both its parts are then below `limit` in size.
void rescale(const sample* in, sample offset, sample scales, float limit, std::size_t count,
             sample* out);

/// The sum of conj(a) * b.
sample inner(const sample* a, const sample* b, std::size_t count);

inline double energy(const sample* x, std::size_t count) { return inner(x, x, count).real(); }

/// Multiplies by exp(j rate t² / 2), at the times `first`, `first + step` and so on.
void chirp(double rate, double first, double step, std::size_t count, sample* values);

/// The largest squared magnitude.
float peak_power(const sample* x, std::size_t count);

/// Where a parabola through three values a step apart has its top, in steps from the middle one.
double peak_offset(double before, double middle, double after);

} // namespace gr::hpcm::modem
