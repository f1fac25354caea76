// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracker.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace gr::hpcm::modem {
namespace {

constexpr std::size_t most_models = 4;

} // namespace

// The modified Bryson-Frazier form, which needs no division on the way back.
void smooth(const std::vector<measurement>& measurements, double spacing,
            std::initializer_list<drift_model> models, double* values)
{
    struct step {
        double value;
        double value_variance;
        double covariance;
        tracker::correction made;
    };
    // The filters run side by side, so that the processor can overlap their divisions.
    std::array<tracker, most_models> trackers;
    std::array<double, most_models> deviances{}; // -2 log of the measurements' likelihood
    std::array<double, most_models> precisions{1, 1, 1, 1};
    const std::size_t count = models.size();
    thread_local std::vector<step> steps;
    steps.resize(std::max(steps.size(), measurements.size() * count));
    for (std::size_t model = 0; model < count; ++model) {
        trackers[model] = tracker(models.begin()[model], values[0]);
    }
    step* next = steps.data();
    for (std::size_t i = 0; i < measurements.size(); ++i) {
        for (std::size_t model = 0; model < count; ++model) {
            tracker& each = trackers[model];
            *next = {each.value, each.value_variance, each.covariance,
                     each.correct(measurements[i].value, measurements[i].variance)};
            const tracker::correction& made = next++->made;
            deviances[model] += made.error * made.error * made.precision;
            precisions[model] *= made.precision;
            if (i % 16 == 15 || i + 1 == measurements.size()) {
                deviances[model] -= std::log(std::exchange(precisions[model], 1));
            }
            each.move_on(models.begin()[model], spacing);
        }
    }
    const auto best = static_cast<std::size_t>(
        std::min_element(deviances.data(), deviances.data() + count) - deviances.data());
    // The backward pass, with the adjoint state: how the later measurements pull at this one.
    double value_pull = 0;
    double rate_pull = 0;
    for (std::size_t i = measurements.size(); i-- > 0;) {
        const step& at = steps[i * count + best];
        rate_pull += spacing * value_pull;
        value_pull += at.made.error * at.made.precision - at.made.value_gain * value_pull -
                      at.made.rate_gain * rate_pull;
        values[i] = at.value + at.value_variance * value_pull + at.covariance * rate_pull;
    }
}

} // namespace gr::hpcm::modem
