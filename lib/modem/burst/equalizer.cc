// SPDX-License-Identifier: GPL-3.0-or-later
#include "equalizer.h"

#include <algorithm>

namespace gr::hpcm::modem {
namespace {

using precise = std::complex<double>;

// The unknowns are DC, the centre tap, and then pairs of taps outwards, so that each shorter
// equaliser is a leading part of the same Cholesky factor. The wanted symbols come last.
constexpr std::size_t unknowns = equalizer::taps + 1;
using matrix = std::array<std::array<precise, unknowns + 1>, unknowns + 1>;

std::size_t tap_of(std::size_t unknown)
{
    return unknown % 2 == 0 ? equalizer::reach - unknown / 2 : equalizer::reach + unknown / 2;
}

/// The lower triangle of all inner products: entry (i, j) is column i times the conjugate of j.
matrix inner_products(const equalizer::input* inputs, const sample* wanted, std::size_t count)
{
    std::vector<sample> columns((unknowns + 1) * count + fir::overrun);
    for (std::size_t i = 0; i < count; ++i) {
        columns[i] = inputs[i].dc;
        for (std::size_t unknown = 1; unknown < unknowns; ++unknown) {
            columns[unknown * count + i] = inputs[i].window[tap_of(unknown) + 1];
        }
        columns[unknowns * count + i] = wanted[i];
    }
    matrix products{};
    std::vector<sample> conjugate(count);
    std::array<sample, unknowns + 1> found;
    fir product;
    for (std::size_t j = 0; j <= unknowns; ++j) {
        const sample* const column = &columns[j * count];
        std::transform(column, column + count, conjugate.begin(),
                       [](sample x) { return std::conj(x); });
        product.set(conjugate.data(), count);
        product.apply(column, count, unknowns + 1 - j, &found[j]);
        for (std::size_t i = j; i <= unknowns; ++i) {
            products[i][j] = found[i];
        }
    }
    return products;
}

/// In place. The last row becomes what each unknown explains of the wanted symbols.
void factorize(matrix& m, double ridge)
{
    for (std::size_t j = 0; j < unknowns; ++j) {
        for (std::size_t i = j; i <= unknowns; ++i) {
            for (std::size_t k = 0; k < j; ++k) {
                m[i][j] -= m[i][k] * std::conj(m[j][k]);
            }
            m[i][j] = i == j ? std::sqrt(std::max(m[j][j].real(), 0.0) + ridge)
                             : m[i][j] / m[j][j].real();
        }
    }
}

} // namespace

equalizer equalizer::fit(const input* inputs, const sample* wanted, std::size_t count, double noise)
{
    matrix m = inner_products(inputs, wanted, count);
    const auto rows = static_cast<double>(count);
    // Half-symbol taps can pass frequencies where there is nothing; the ridge keeps them from it.
    factorize(m, rows * std::max(0.03 * noise, 1e-5));

    equalizer result;
    double left = m[unknowns][unknowns].real();
    double best = 0;
    for (std::size_t used = 0; used <= reach; ++used) {
        left -= std::norm(m[unknowns][2 * used]) + std::norm(m[unknowns][2 * used + 1]);
        // The error to expect on symbols that were not fitted (Akaike).
        const auto fitted = static_cast<double>(2 * used + 2);
        const double expected = left * (rows + fitted) / (rows - fitted);
        if (used == 0 || expected < best) {
            best = expected;
            result.used = used;
        }
    }

    std::array<precise, unknowns> solution{};
    for (std::size_t j = 2 * result.used + 2; j-- > 0;) {
        precise sum = m[unknowns][j];
        for (std::size_t i = j + 1; i < unknowns; ++i) {
            sum -= m[i][j] * solution[i];
        }
        solution[j] = sum / m[j][j].real();
        (j == 0 ? result.dc_weight : result.weights[tap_of(j)]) = sample(solution[j]);
    }
    return result;
}

sample equalizer::output(const input& in, int shift) const
{
    const sample* const window = in.window.data() + 1 + shift;
    sample sum = dc_weight * in.dc;
    for (std::size_t tap = reach - used; tap <= reach + used; ++tap) {
        sum += weights[tap] * window[tap];
    }
    return sum;
}

} // namespace gr::hpcm::modem
