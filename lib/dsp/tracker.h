// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <initializer_list>

namespace gr::hpcm::modem {

/// The variances of a value and its rate at the start, and of their random steps in each symbol.
struct drift_model {
    double value;
    double rate;
    double value_walk;
    double rate_walk;
};

/// A Kalman filter for a value that drifts at a nearly constant rate. Time is in symbols.
struct tracker {
    tracker() = default;
    tracker(const drift_model& model, double start)
        : value(start), value_variance(model.value), rate_variance(model.rate)
    {
    }

    void move_on(const drift_model& model, double elapsed)
    {
        value += rate * elapsed;
        value_variance += elapsed * (2 * covariance + elapsed * rate_variance + model.value_walk);
        covariance += elapsed * rate_variance;
        rate_variance += elapsed * model.rate_walk;
    }

    /// What one measurement did.
    struct correction {
        double error;     ///< The innovation.
        double precision; ///< 1 over the variance that the error was expected to have.
        double value_gain;
        double rate_gain;
    };

    correction correct(double measured, double variance)
    {
        const double precision = 1 / (value_variance + variance);
        const correction made{measured - value, precision, value_variance * precision,
                              covariance * precision};
        value += made.value_gain * made.error;
        rate += made.rate_gain * made.error;
        rate_variance -= made.rate_gain * covariance;
        covariance -= made.value_gain * covariance;
        value_variance -= made.value_gain * value_variance;
        return made;
    }

    double value = 0;
    double rate = 0;
    double value_variance = 0;
    double covariance = 0;
    double rate_variance = 0;
};

struct measurement {
    double value;
    double variance;
};

/// On entry, `values[0]` is the prior mean of the first value.
struct smoothed_series {
    const measurement* measurements;
    std::initializer_list<drift_model> models;
    double* values;
};

/// The Kalman smoother, for `count` measurements `spacing` apart. For each series it takes the
/// model of greatest likelihood. There may be 8 models in all.
void smooth(std::initializer_list<smoothed_series> series, std::size_t count, double spacing);

} // namespace gr::hpcm::modem
