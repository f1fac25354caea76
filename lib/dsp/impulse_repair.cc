// SPDX-License-Identifier: GPL-3.0-or-later
#include "impulse_repair.h"

#include "arrays.h"

#include <algorithm>
#include <array>

namespace gr::hpcm::modem::impulse_repair {
namespace {

using complex = std::complex<double>;

constexpr std::size_t order = 12;
using lags = std::array<complex, order + 1>;
using run_values = std::array<complex, longest>;

// A repair that was not needed can cost a packet. The empty part of the band has about 30 degrees
// of freedom in the model, so noise explains 36 times its share once in (1 + 36/30)^30 = 2e10.
constexpr double first_threshold = 36;
constexpr double next_threshold = 10; // For each further sample. Noise passes it once in 5,000.

constexpr double least_floor = 1e-5; // Floats cannot show an emptier band.
constexpr double largest = 1e6;      // Times the mean power. More would drown the rest in rounding.

void add_correlation(const sample* x, std::size_t count, lags& sums, double& weight)
{
    std::array<sample, before> windowed;
    phasors(1, pi / static_cast<double>(count), count, windowed.data());
    for (std::size_t i = 0; i < count; ++i) {
        windowed[i] = x[i] * (windowed[i].imag() * windowed[i].imag());
    }
    for (std::size_t lag = 0; lag <= order; ++lag) {
        sums[lag] += inner(windowed.data(), &windowed[lag], count - lag);
    }
    weight += 0.375 * static_cast<double>(count);
}

/// One row of the inverse of the samples' covariance, from its diagonal leftwards. Levinson's
/// recursion gives the filter that whitens them, and the row is that filter's own correlation.
lags precision_of(const lags& correlation)
{
    lags filter{1};
    double error = correlation[0].real();
    for (std::size_t length = 1; length <= order; ++length) {
        complex reflection = 0;
        for (std::size_t i = 0; i < length; ++i) {
            reflection -= filter[i] * correlation[length - i] / error;
        }
        const lags old = filter;
        for (std::size_t i = 1; i <= length; ++i) {
            filter[i] += reflection * std::conj(old[length - i]);
        }
        error *= std::max(1 - std::norm(reflection), least_floor);
    }
    lags row{};
    for (std::size_t lag = 0; lag <= order; ++lag) {
        for (std::size_t i = lag; i <= order; ++i) {
            row[lag] += filter[i] * std::conj(filter[i - lag]) / error;
        }
    }
    return row;
}

/// The lower Cholesky factor of the precision among neighbouring samples.
std::array<run_values, longest> factor_of(const lags& precision)
{
    std::array<run_values, longest> factor{};
    for (std::size_t i = 0; i < longest; ++i) {
        for (std::size_t j = 0; j <= i; ++j) {
            complex rest = precision[i - j];
            for (std::size_t k = 0; k < j; ++k) {
                rest -= factor[i][k] * std::conj(factor[j][k]);
            }
            factor[i][j] = i == j ? std::sqrt(std::abs(rest)) : rest / factor[j][j].real();
        }
    }
    return factor;
}

/// Some samples in a row, and what leaving out each explains beyond those before it.
struct run {
    std::size_t start = 0;
    std::size_t length = 0;
    run_values explained;
};

run best_run(const std::array<complex, gap>& surprises,
             const std::array<run_values, longest>& factor)
{
    run best;
    double best_score = 0;
    for (run each; each.start <= earliest + latest; ++each.start) {
        double score = next_threshold - first_threshold;
        for (std::size_t i = 0; i < longest; ++i) {
            complex rest = surprises[each.start + i];
            for (std::size_t k = 0; k < i; ++k) {
                rest -= factor[i][k] * each.explained[k];
            }
            each.explained[i] = rest / factor[i][i].real();
            each.length = i + 1;
            score += std::norm(each.explained[i]) - next_threshold;
            if (score > best_score) {
                best_score = score;
                best = each;
            }
        }
    }
    return best;
}

} // namespace

std::optional<std::ptrdiff_t> around(sample* suspect)
{
    sample* const first = suspect - earliest;
    lags correlation{};
    double weight = 0;
    add_correlation(suspect - before, before - earliest, correlation, weight);
    add_correlation(suspect + gap, context, correlation, weight);
    std::for_each(correlation.begin(), correlation.end(), [&](complex& x) { x /= weight; });
    const double power = correlation[0].real() + 1e-60;
    correlation[0] = power * (1 + least_floor);
    const lags precision = precision_of(correlation);

    std::array<complex, gap + 2 * order> heard;
    std::transform(first - order, first + gap + order, heard.begin(), [&](complex x) {
        return std::norm(x) > largest * power ? x * std::sqrt(largest * power / std::norm(x)) : x;
    });
    std::array<complex, gap> surprises;
    for (std::size_t i = 0; i < gap; ++i) {
        surprises[i] = precision[0] * heard[order + i];
        for (std::size_t lag = 1; lag <= order; ++lag) {
            surprises[i] += precision[lag] * heard[order + i - lag] +
                            std::conj(precision[lag]) * heard[order + i + lag];
        }
    }
    const auto factor = factor_of(precision);
    const run found = best_run(surprises, factor);

    run_values impulse{};
    double size = 0;
    for (std::size_t i = found.length; i-- > 0;) {
        complex rest = found.explained[i];
        for (std::size_t k = i + 1; k < found.length; ++k) {
            rest -= std::conj(factor[k][i]) * impulse[k];
        }
        impulse[i] = rest / factor[i][i].real();
        size += std::norm(impulse[i]);
    }
    if (!(size > harmless_share * power)) {
        return std::nullopt;
    }
    for (std::size_t i = 0; i < found.length; ++i) {
        const complex mended = heard[order + found.start + i] - impulse[i];
        // No prediction is this large, unless the model has failed.
        first[found.start + i] = std::norm(mended) < 100 * power ? sample(mended) : 0;
    }
    return static_cast<std::ptrdiff_t>(found.start) - std::ptrdiff_t{earliest};
}

} // namespace gr::hpcm::modem::impulse_repair
