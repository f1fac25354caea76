// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_batch.h"

#include "message_makers.h"

#include <algorithm>
#include <numeric>

namespace gr::hpcm {
namespace {

// Symbols times paths in one request under a list, which bounds its size.
constexpr std::size_t group_path_symbols = 65536;

} // namespace

batch_tools::batch_tools(const hpcm::code::sptr& code, std::vector<std::size_t> plan)
    : code(code), plan(std::move(plan)), verdict(code), search(code),
      levels(core::stage_encoders(*code, code->stages().size() - 1)), pools(code->stages().size())
{
}

frame_batch::frame_batch(batch_tools& tools)
    : d_tools(&tools), d_info_stride(tools.code->info_bits() + tools.code->crc_bits()),
      d_codeword_stride(core::words_for(tools.code->pam_symbols()) * tools.code->stages().size())
{
}

void frame_batch::load(std::uint64_t first_frame, const gr_complex* samples,
                       const std::vector<double>& snr_db)
{
    const std::size_t count = snr_db.size();
    d_frames = {first_frame, count};
    while (d_demappers.size() < count) {
        d_demappers.emplace_back(*d_tools->code);
    }
    d_codewords.resize(count * d_codeword_stride);
    d_info.resize(count * d_info_stride);
    d_ok.resize(count);
    const std::size_t symbols = d_tools->code->symbols();
    const bool is_sc_only = d_tools->plan.back() == 1 && d_tools->code->crc_bits() == 0;
    gr_complex* const kept = core::at_least(d_samples, count * symbols);
    for (std::size_t frame = 0; frame < count; ++frame, samples += symbols) {
        core::frame_demapper& demapper = d_demappers[frame];
        demapper.load(samples, snr_db[frame]);
        if (!is_sc_only || !demapper.absorb_samples()) {
            std::copy_n(samples, symbols, kept + frame * symbols);
            demapper.load(kept + frame * symbols, snr_db[frame]);
        }
    }
    d_attempt = 0;
    d_waiting.resize(count);
    std::iota(d_waiting.begin(), d_waiting.end(), 0);
    start_next_group();
}

std::size_t frame_batch::list_size() const
{
    return d_tools->code->stages()[d_stage].is_polar ? d_tools->plan[d_attempt] : 1;
}

void frame_batch::start_next_group()
{
    d_stage = 0;
    d_rank = 0;
    if (d_waiting.empty() && !d_failed.empty()) {
        d_waiting.swap(d_failed);
        ++d_attempt;
    }
    std::size_t count = d_waiting.size();
    if (list_size() > 1) {
        const std::size_t limit = group_path_symbols / (list_size() * d_tools->code->symbols());
        count = std::min(count, std::max<std::size_t>(limit, 1));
        d_paths.resize(count);
        std::for_each(d_paths.begin(), d_paths.end(), [](auto& paths) { paths.restart(); });
    }
    const auto end = d_waiting.begin() + static_cast<std::ptrdiff_t>(count);
    d_group.assign(d_waiting.begin(), end);
    d_waiting.erase(d_waiting.begin(), end);
}

messages::frame_range frame_batch::group_frames() const
{
    return {d_frames.first + d_group.front(), d_group.size()};
}

bool frame_batch::awaits(std::uint64_t first_frame, std::size_t stage) const
{
    return !is_decoded() && group_frames().first == first_frame && d_stage == stage;
}

pmt::pmt_t frame_batch::request()
{
    const code& code = *d_tools->code;
    const messages::identity about{code.fingerprint(), d_stage};
    const std::size_t paths = list_size() > 1 ? d_paths.front().size() : 1;
    const std::size_t per_frame = paths * code.stages()[d_stage].length;
    std::size_t length = d_group.size() * per_frame;
    const pmt::pmt_t vector = d_tools->pools[d_stage].floats(length);
    float* const llr = pmt::f32vector_writable_elements(vector, length);
    std::vector<core::precoder_seed> seeds(d_group.size() * paths);

    pmt::pmt_t message;
    if (list_size() == 1) {
        core::soft* const soft = core::at_least(d_tools->soft, per_frame);
        for (std::size_t i = 0; i < d_group.size(); ++i) {
            const core::word* const decided = &d_codewords[d_group[i] * d_codeword_stride];
            d_demappers[d_group[i]].demap(d_stage, decided, d_tools->demapping, soft);
            core::from_soft(soft, per_frame, llr + i * per_frame);
            seeds[i] = core::seed_of(code, d_stage, decided);
        }
        message = messages::make_data(about, group_frames(), vector);
    } else {
        messages::path_fields list{list_size(), paths, std::vector<float>(seeds.size()), {}};
        for (std::size_t i = 0; i < d_group.size(); ++i) {
            d_tools->search.demap(d_demappers[d_group[i]], d_stage, d_paths[i], llr + i * per_frame,
                                  &list.metrics[i * paths], &seeds[i * paths]);
        }
        message = messages::make_data(about, group_frames(), list, vector);
    }
    return core::is_precoded(code, d_stage) ? messages::with_seeds(message, seeds) : message;
}

void frame_batch::accept(const messages::message& reply)
{
    if (reply.frames().count != d_group.size() || reply.list_size() != list_size()) {
        throw messages::malformed(
            "it answers " + std::to_string(reply.frames().count) + " frames with a list_size of " +
            std::to_string(reply.list_size()) + ", but the request has " +
            std::to_string(d_group.size()) + " and " + std::to_string(list_size()));
    }
    if (list_size() == 1) {
        accept_decisions(reply);
    } else {
        accept_survivors(reply);
    }
    if (d_stage + 1 == d_tools->code->stages().size()) {
        judge_group();
    } else {
        ++d_stage;
    }
    if (!is_decoded() && list_size() < d_tools->plan[d_attempt]) {
        take_paths();
    }
}

void frame_batch::take_paths()
{
    for (std::size_t i = 0; i < d_group.size(); ++i) {
        d_tools->search.take(d_paths[i], d_rank, &d_codewords[d_group[i] * d_codeword_stride],
                             &d_info[d_group[i] * d_info_stride]);
    }
}

void frame_batch::accept_decisions(const messages::message& reply)
{
    const hpcm::stage& stage = d_tools->code->stages()[d_stage];
    const std::uint8_t* bits = reply.bits(stage.info_bits);
    const bool feeds_back = d_stage + 1 < d_tools->code->stages().size();
    for (const std::size_t frame : d_group) {
        std::copy_n(bits, stage.info_bits, d_info.data() + frame * d_info_stride + stage.offset);
        if (feeds_back) {
            d_tools->levels[d_stage].decide(bits, &d_codewords[frame * d_codeword_stride]);
        }
        bits += stage.info_bits;
    }
}

void frame_batch::accept_survivors(const messages::message& reply)
{
    const std::size_t info_bits = d_tools->code->stages()[d_stage].info_bits;
    const std::size_t count = reply.paths();
    const std::uint8_t* const parents = reply.parents(d_paths.front().size());
    const float* const metrics = reply.metrics();
    const std::uint8_t* const bits = reply.bits(count * info_bits);
    for (std::size_t i = 0; i < d_group.size(); ++i) {
        const std::size_t first = i * count;
        d_tools->search.extend(d_paths[i], d_stage,
                               {count, parents + first, metrics + first, bits + first * info_bits});
    }
}

bool frame_batch::judge(std::size_t member)
{
    const std::size_t frame = d_group[member];
    std::uint8_t* const info = &d_info[frame * d_info_stride];
    if (list_size() > 1) {
        return d_tools->search.choose(d_demappers[frame], d_paths[member], info);
    }
    if (d_tools->verdict.is_good(d_demappers[frame], info)) {
        return true;
    }
    if (d_tools->plan[d_attempt] > 1) {
        d_best_info.resize(d_info.size());
        std::uint8_t* const best = &d_best_info[frame * d_info_stride];
        std::copy_n(d_rank == 0 ? info : best, d_info_stride, d_rank == 0 ? best : info);
    }
    return false;
}

void frame_batch::judge_group()
{
    const bool tries_paths = list_size() < d_tools->plan[d_attempt];
    const bool has_more_paths = tries_paths && d_rank + 1 < d_paths.front().size();
    std::size_t kept = 0;
    for (std::size_t i = 0; i < d_group.size(); ++i) {
        const std::size_t frame = d_group[i];
        d_ok[frame] = judge(i) ? 1 : 0;
        if (!is_ok(frame) && has_more_paths) {
            std::swap(d_paths[kept], d_paths[i]);
            d_group[kept++] = frame;
        } else if (!is_ok(frame) && d_attempt + 1 < d_tools->plan.size()) {
            d_failed.push_back(frame);
        }
    }
    d_group.resize(kept);
    ++d_rank;
    if (d_group.empty()) {
        start_next_group();
    }
}

} // namespace gr::hpcm
