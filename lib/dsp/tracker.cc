// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracker.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/tracker.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::modem::HWY_NAMESPACE {
namespace {

constexpr std::size_t most_models = 8;
using each_model = std::array<double, most_models>;

/// A tracker for each model, laid out so that the compiler vectorises them.
struct filter_bank {
    /// What the way back needs.
    struct step {
        each_model value, value_variance, covariance, pull, value_gain, rate_gain;
    };

    void set(std::size_t lane, const drift_model& model, double start)
    {
        values[lane] = start;
        value_variances[lane] = model.value;
        rate_variances[lane] = model.rate;
        value_walks[lane] = model.value_walk;
        rate_walks[lane] = model.rate_walk;
    }

    void take(const each_model& measured, const each_model& variances, double spacing, step& done)
    {
        for (std::size_t i = 0; i < most_models; ++i) {
            tracker each;
            each.value = done.value[i] = values[i];
            each.value_variance = done.value_variance[i] = value_variances[i];
            each.covariance = done.covariance[i] = covariances[i];
            each.rate = rates[i];
            each.rate_variance = rate_variances[i];
            const tracker::correction made = each.correct(measured[i], variances[i]);
            each.move_on({0, 0, value_walks[i], rate_walks[i]}, spacing);
            done.pull[i] = made.error * made.precision;
            done.value_gain[i] = made.value_gain;
            done.rate_gain[i] = made.rate_gain;
            deviances[i] += made.error * done.pull[i];
            precisions[i] *= made.precision;
            values[i] = each.value;
            rates[i] = each.rate;
            value_variances[i] = each.value_variance;
            covariances[i] = each.covariance;
            rate_variances[i] = each.rate_variance;
        }
    }

    /// Often enough that their product stays finite.
    void count_precisions()
    {
        for (std::size_t i = 0; i < most_models; ++i) {
            deviances[i] -= std::log(precisions[i]);
        }
        precisions.fill(1);
    }

    each_model values{}, rates{}, value_variances{}, covariances{}, rate_variances{};
    each_model value_walks{}, rate_walks{};
    each_model deviances{}; ///< -2 log of the measurements' likelihood.
    each_model precisions{1, 1, 1, 1, 1, 1, 1, 1};
};

// The modified Bryson-Frazier form, which needs no division on the way back.
void smooth_kernel(std::initializer_list<smoothed_series> series, std::size_t count, double spacing)
{
    filter_bank bank;
    std::array<const measurement*, most_models> inputs{};
    inputs.fill(series.begin()->measurements);
    std::size_t lane = 0;
    for (const smoothed_series& each : series) {
        for (const drift_model& model : each.models) {
            inputs.at(lane) = each.measurements;
            bank.set(lane++, model, each.values[0]);
        }
    }
    thread_local std::vector<filter_bank::step> kept;
    kept.resize(std::max(kept.size(), count));
    filter_bank::step* const steps = kept.data();
    for (std::size_t i = 0; i < count; ++i) {
        each_model measured;
        each_model variances;
        for (lane = 0; lane < most_models; ++lane) {
            measured[lane] = inputs[lane][i].value;
            variances[lane] = inputs[lane][i].variance;
        }
        bank.take(measured, variances, spacing, steps[i]);
        if (i % 16 == 15 || i + 1 == count) {
            bank.count_precisions();
        }
    }
    const double* deviances = bank.deviances.data();
    for (const smoothed_series& each : series) {
        lane = static_cast<std::size_t>(
            std::min_element(deviances, deviances + each.models.size()) - bank.deviances.data());
        deviances += each.models.size();
        // The backward pass, with the adjoint state: how the later measurements pull at this one.
        double value_pull = 0;
        double rate_pull = 0;
        for (std::size_t i = count; i-- > 0;) {
            const filter_bank::step& at = steps[i];
            rate_pull += spacing * value_pull;
            value_pull = (1 - at.value_gain[lane]) * value_pull + at.pull[lane] -
                         at.rate_gain[lane] * rate_pull;
            each.values[i] = at.value[lane] + at.value_variance[lane] * value_pull +
                             at.covariance[lane] * rate_pull;
        }
    }
}

} // namespace
} // namespace gr::hpcm::modem::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::modem {

HWY_EXPORT(smooth_kernel);

void smooth(std::initializer_list<smoothed_series> series, std::size_t count, double spacing)
{
    HWY_DYNAMIC_DISPATCH(smooth_kernel)(series, count, spacing);
}

} // namespace gr::hpcm::modem
#endif
