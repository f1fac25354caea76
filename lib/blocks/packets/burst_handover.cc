// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_handover.h"

#include "scheme/list_plan.h"

#include <algorithm>

namespace gr::hpcm {

void burst_handover::put(const pmt::pmt_t& tag, burst received)
{
    const std::scoped_lock lock(d_mutex);
    d_waiting.emplace_back(tag, std::move(received));
}

burst_handover::burst burst_handover::take(const pmt::pmt_t& tag)
{
    const std::scoped_lock lock(d_mutex);
    const auto found = std::find_if(d_waiting.begin(), d_waiting.end(),
                                    [&](const auto& each) { return each.first == tag; });
    if (found == d_waiting.end()) {
        return nullptr;
    }
    burst received = std::move(found->second);
    d_waiting.erase(d_waiting.begin(), found + 1);
    return received;
}

void burst_handover::clear()
{
    const std::scoped_lock lock(d_mutex);
    d_waiting.clear();
}

void burst_handover::show(burst received, bool has_failed)
{
    const std::scoped_lock lock(d_mutex);
    if (has_failed || !d_shows_failure) {
        d_shown.swap(received);
        d_shows_failure = has_failed;
    }
}

burst_handover::burst burst_handover::shown() const
{
    const std::scoped_lock lock(d_mutex);
    return d_shown;
}

std::shared_ptr<burst_handover> hand_bursts_over(const burst_synchronizer::sptr& from,
                                                 const packet_deframer::sptr& to, int list_size)
{
    core::checked_list_size(list_size);
    auto handover = std::make_shared<burst_handover>(list_size);
    dynamic_cast<handover_end&>(*from).handover = handover;
    dynamic_cast<handover_end&>(*to).handover = handover;
    return handover;
}

} // namespace gr::hpcm
