// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/arrays.h"
#include "radio_path.h"

#include <memory>

namespace gr::hpcm::modem {

/// One frequency. Each station hears the sum of all others, unless it is sending.
struct shared_air {
    std::vector<std::shared_ptr<radio_path>> ears;
    std::vector<std::vector<float>> gains; ///< By hearer and sender.

    struct run {
        const sample* first;
        std::size_t count;
    };

    /// What one station hears of the next `count` samples, of which each has sent a first part.
    sample_buffer heard_by(std::size_t hearer, const std::vector<run>& sent,
                           std::size_t count) const
    {
        sample_buffer sum(count);
        for (std::size_t sender = 0; sender < sent.size(); ++sender) {
            if (sender != hearer) {
                add_scaled(sent[sender].first, gains.at(hearer).at(sender),
                           std::min(sent[sender].count, count), sum.data());
            }
        }
        return ears.at(hearer)->apply(sum.data(), count, sent.at(hearer).count);
    }
};

} // namespace gr::hpcm::modem
