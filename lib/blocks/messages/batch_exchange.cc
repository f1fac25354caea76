// SPDX-License-Identifier: GPL-3.0-or-later
#include "batch_exchange.h"

#include "message_makers.h"

#include <algorithm>

namespace gr::hpcm {
namespace {

// Symbols times paths in one request under a list, which bounds its size.
constexpr std::size_t request_path_symbols = 65536;

} // namespace

exchange_tools::exchange_tools(const code::sptr& code, int list_size, bool adaptive)
    : batch(code, list_size, adaptive, request_path_symbols), pools(code->stages().size())
{
    for (std::size_t stage = 0; stage < pools.size(); ++stage) {
        orders.emplace_back(*code, stage);
    }
}

void batch_exchange::start(messages::frame_range frames, const gr_complex* samples,
                           core::frame_snrs snr_db)
{
    d_frames = frames;
    load(samples, snr_db, frames.count, true);
}

messages::frame_range batch_exchange::group_frames() const
{
    return {d_frames.first + group().front(), group().size()};
}

bool batch_exchange::awaits(std::uint64_t first_frame, std::size_t stage) const
{
    return !is_decoded() && group_frames().first == first_frame && this->stage() == stage;
}

pmt::pmt_t batch_exchange::request(bool as_softs)
{
    const code& code = *d_tools->batch.code;
    const messages::identity about{code.fingerprint(), stage()};
    const std::size_t rows = list_size() > 1 ? paths() : 1;
    const std::size_t per_frame = rows * code.stages()[stage()].length;
    std::size_t length = group().size() * per_frame;
    vector_pool& pool = d_tools->pools[stage()];
    const pmt::pmt_t vector = as_softs ? pool.softs(length) : pool.floats(length);
    void* const data = pmt::uniform_vector_writable_elements(vector, length);
    std::vector<core::precoder_seed> seeds(group().size() * rows);
    messages::path_fields list{list_size(), rows, std::vector<float>(seeds.size()), {}};

    for (std::size_t member = 0; member < group().size(); ++member) {
        core::soft* const llr = as_softs ? static_cast<core::soft*>(data) + member * per_frame
                                         : core::at_least(d_tools->soft, per_frame);
        if (list.list_size == 1) {
            demap(member, llr);
            seeds[member] = seed(member);
        } else {
            demap_paths(member, llr, &list.metrics[member * rows], &seeds[member * rows]);
        }
        if (!as_softs) {
            core::from_soft(llr, per_frame, static_cast<float*>(data) + member * per_frame);
        }
    }
    const pmt::pmt_t message = list.list_size == 1
                                   ? messages::make_data(about, group_frames(), vector)
                                   : messages::make_data(about, group_frames(), list, vector);
    return core::is_precoded(code, stage()) ? messages::with_seeds(message, seeds) : message;
}

void batch_exchange::accept(const messages::message& reply)
{
    if (reply.frames().count != group().size() || reply.list_size() != list_size()) {
        throw messages::malformed(
            "it answers " + std::to_string(reply.frames().count) + " frames with a list_size of " +
            std::to_string(reply.list_size()) + ", but the request has " +
            std::to_string(group().size()) + " and " + std::to_string(list_size()));
    }
    const std::size_t info_bits = d_tools->batch.code->stages()[stage()].info_bits;
    const core::stage_order& order = d_tools->orders[stage()];
    if (list_size() == 1) {
        const std::uint8_t* const bits = reply.bits(info_bits);
        for (std::size_t member = 0; member < group().size(); ++member) {
            order.copy(bits + member * info_bits, decisions(member));
            accept_decisions(member);
        }
    } else {
        const std::size_t count = reply.paths();
        const std::uint8_t* const parents = reply.parents(paths());
        const float* const metrics = reply.metrics();
        const std::uint8_t* const bits = reply.bits(count * info_bits);
        for (std::size_t member = 0; member < group().size(); ++member) {
            const std::size_t first = member * count;
            std::uint8_t* const ordered = core::at_least(d_tools->ordered, count * info_bits);
            for (std::size_t path = 0; path < count; ++path) {
                order.copy(bits + (first + path) * info_bits, ordered + path * info_bits);
            }
            accept_survivors(member, {count, parents + first, metrics + first, ordered});
        }
    }
    advance();
}

} // namespace gr::hpcm
