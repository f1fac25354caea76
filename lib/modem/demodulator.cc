// SPDX-License-Identifier: GPL-3.0-or-later
#include "demodulator.h"

namespace gr::hpcm::modem {
namespace {

constexpr std::size_t most_workers = 64;
constexpr std::size_t jobs_for_a_worker = 3;
// The finder's samples must stay in place while bursts are under way, so all are delivered after
// so many pieces.
constexpr std::size_t pieces_in_a_round = 16;

std::size_t checked_workers(std::size_t workers)
{
    if (workers < 1 || workers > most_workers) {
        throw std::invalid_argument("workers must be from 1 to 64, not " + std::to_string(workers));
    }
    return workers;
}

} // namespace

demodulator::demodulator(const code_list& codes, const demodulation& how, handler deliver)
    : d_codes(codes), d_how(how), d_finder(codes, how.way, how.sample_rate),
      d_deliver(std::move(deliver)), d_tools(checked_workers(how.workers)), d_pool(how.workers)
{
    d_tools[0] = std::make_unique<tools>(tools{{}, {d_codes, how.list_size}});
}

void demodulator::add(const sample* samples, std::size_t count)
{
    constexpr std::size_t piece = burst_finder::best_piece;
    const std::size_t round = piece * (d_how.workers > 1 ? pieces_in_a_round : 1);
    for (std::size_t done = 0; done < count;) {
        const std::size_t end = std::min(done + round, count);
        d_finder.make_room(end - done);
        while (done < end) {
            const std::size_t taken = std::min(piece, end - done);
            d_finder.add(samples + done, taken);
            done += taken;
            pass_bursts_on(done == end);
        }
    }
}

void demodulator::finish()
{
    d_finder.finish();
    pass_bursts_on(true);
}

void demodulator::work_on(job& given, std::size_t worker)
{
    std::unique_ptr<tools>& own = d_tools[worker];
    if (!own) {
        own = std::make_unique<tools>(tools{{}, {d_codes, d_how.list_size}});
    }
    found_burst& found = given.lead.found;
    own->reader.read(found);
    if (found.report.about.value_or(header()).sequence >= d_how.first_decoded) {
        received_packet packet = own->decoder.decode({found.report, found.received});
        found.report = packet.report;
        given.bytes = std::move(packet.bytes);
    }
}

void demodulator::deliver_oldest()
{
    d_pool.finish_oldest();
    job done = std::move(d_jobs.front());
    d_jobs.pop_front();
    if (!d_finder.settle(done.lead)) {
        d_pool.drop_all();
        d_jobs.clear();
    }
    found_burst& found = done.lead.found;
    d_deliver({{found.report, std::move(found.received)}, std::move(done.bytes)});
}

void demodulator::pass_bursts_on(bool until_all_are_delivered)
{
    const std::size_t most_jobs = d_how.workers > 1 ? jobs_for_a_worker * d_how.workers : 1;
    try {
        for (;;) {
            if (auto lead = d_jobs.size() < most_jobs ? d_finder.next() : std::nullopt) {
                job& added = d_jobs.emplace_back(job{std::move(*lead), {}});
                d_pool.add([this, &added](std::size_t worker) { work_on(added, worker); });
            } else if (d_jobs.size() >= (until_all_are_delivered ? 1 : most_jobs)) {
                deliver_oldest();
            } else {
                return;
            }
        }
    } catch (...) {
        d_pool.drop_all();
        d_jobs.clear();
        throw;
    }
}

} // namespace gr::hpcm::modem
