// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::hpcm::modem {

/// A Kalman filter for a value that drifts at a nearly constant rate, with the smoother of Rauch,
/// Tung and Striebel. It follows phase, timing and gain. Time is in symbols.
class tracker
{
public:
    /// Variances: of the value and its rate at the start, and what each symbol adds to them.
    struct model {
        double value;
        double rate;
        double value_walk;
        double rate_walk;
    };

    tracker(const model& model, double start_time);

    /// The expected value at a later time, which update() then corrects.
    double predict(double time);
    void update(double measured, double variance);

    /// -2 log of how well the model explains the measurements.
    double surprise() const;

    /// The value at each time predicted, in the light of all measurements.
    std::vector<double> smoothed() const;

private:
    struct state {
        double value;
        double rate;
        double value_variance;
        double covariance;
        double rate_variance;
    };
    struct step {
        double elapsed;
        state predicted;
        state corrected;
    };

    model d_model;
    double d_time;
    state d_state;
    std::vector<step> d_steps;
    double d_squares = 0;
    double d_spread_product = 1; ///< Its logarithm is taken only now and then.
};

struct measurement {
    double time;
    double value;
    double variance;
};

/// Smooths the measurements, with whichever of `walks` as the value's walk explains them best.
std::vector<double> smooth(const std::vector<measurement>& measurements, tracker::model model,
                           const std::vector<double>& walks);

} // namespace gr::hpcm::modem
