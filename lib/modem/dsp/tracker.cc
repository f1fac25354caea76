// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracker.h"

#include <cmath>
#include <optional>

namespace gr::hpcm::modem {

tracker::tracker(const model& model, double start_time)
    : d_model(model), d_time(start_time), d_state{0, 0, model.value, 0, model.rate}
{
    d_steps.reserve(160);
}

double tracker::predict(double time)
{
    const double elapsed = time - d_time;
    d_time = time;
    state& s = d_state;
    s.value += s.rate * elapsed;
    s.value_variance +=
        elapsed * (2 * s.covariance + elapsed * s.rate_variance + d_model.value_walk);
    s.covariance += elapsed * s.rate_variance;
    s.rate_variance += elapsed * d_model.rate_walk;
    step& added = d_steps.emplace_back();
    added.elapsed = elapsed;
    added.predicted = added.corrected = s;
    return s.value;
}

void tracker::update(double measured, double variance)
{
    state& s = d_state;
    const double error = measured - s.value;
    const double spread = s.value_variance + variance;
    const double value_gain = s.value_variance / spread;
    const double rate_gain = s.covariance / spread;
    s.value += value_gain * error;
    s.rate += rate_gain * error;
    s.rate_variance -= rate_gain * s.covariance;
    s.covariance -= value_gain * s.covariance;
    s.value_variance -= value_gain * s.value_variance;
    d_steps.back().corrected = s;

    d_squares += error * error / spread;
    d_spread_product *= spread;
    if (d_steps.size() % 16 == 0) {
        d_squares += std::log(d_spread_product);
        d_spread_product = 1;
    }
}

double tracker::surprise() const { return d_squares + std::log(d_spread_product); }

std::vector<double> tracker::smoothed() const
{
    std::vector<double> values(d_steps.size());
    double value = d_state.value;
    double rate = d_state.rate;
    for (std::size_t i = d_steps.size(); i-- > 0;) {
        values[i] = value;
        if (i == 0) {
            break;
        }
        const state& predicted = d_steps[i].predicted;
        const state& before = d_steps[i - 1].corrected;
        const double determinant = predicted.value_variance * predicted.rate_variance -
                                   predicted.covariance * predicted.covariance;
        const double value_error = value - predicted.value;
        const double rate_error = rate - predicted.rate;
        const double first =
            (predicted.rate_variance * value_error - predicted.covariance * rate_error) /
            determinant;
        const double second =
            (predicted.value_variance * rate_error - predicted.covariance * value_error) /
                determinant +
            d_steps[i].elapsed * first;
        value = before.value + before.value_variance * first + before.covariance * second;
        rate = before.rate + before.covariance * first + before.rate_variance * second;
    }
    return values;
}

std::vector<double> smooth(const std::vector<measurement>& measurements, tracker::model model,
                           const std::vector<double>& walks)
{
    std::optional<tracker> best;
    for (const double walk : walks) {
        model.value_walk = walk;
        tracker candidate(model, measurements.front().time);
        for (const auto& [time, value, variance] : measurements) {
            candidate.predict(time);
            candidate.update(value, variance);
        }
        if (!best || candidate.surprise() < best->surprise()) {
            best = std::move(candidate);
        }
    }
    return best ? best->smoothed() : std::vector<double>();
}

} // namespace gr::hpcm::modem
