// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::hpcm::modem {

/// Variances: of a value and its rate at the start, and what each symbol adds to them.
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
        double error;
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

/// Gives each value in the light of all measurements, which are `spacing` apart, under whichever
/// of up to four models explains them best. The first value is also the start.
void smooth(const std::vector<measurement>& measurements, double spacing,
            std::initializer_list<drift_model> models, double* values);

} // namespace gr::hpcm::modem
