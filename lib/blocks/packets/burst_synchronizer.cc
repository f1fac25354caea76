// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/backlog.h"
#include "blocks/common/snr_setting.h"
#include "modem_blocks.h"
#include "packet_tags.h"
#include "sample_input.h"
#include "waveform/single_carrier/burst_receiver.h"

#include <gnuradio/io_signature.h>

namespace gr::hpcm {
namespace {

class burst_synchronizer_impl : public sample_input
{
public:
    burst_synchronizer_impl(const code::sptr& code, const modem::sampling& way, double sample_rate,
                            bool attaches)
        : gr::block("hpcm_burst_synchronizer", io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_receiver(code, way, sample_rate), d_frame_symbols(code->symbols()), d_attaches(attaches)
    {
        size_input();
        set_min_output_buffer(0, 65536);
    }

    bool start() override
    {
        keep_buffer_size(*this);
        restart(d_receiver);
        d_symbols.set({});
        d_may_have_bursts = false;
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required_items) override
    {
        required_items[0] = d_may_have_bursts || must_finish() ? 0 : 1;
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto available = static_cast<std::size_t>(ninput_items[0]);
        std::size_t taken = take_piece(input_items[0], 0, available);
        auto* const out = static_cast<gr_complex*>(output_items[0]);
        const auto room = static_cast<std::size_t>(noutput_items);
        std::size_t done = d_symbols.drain(out, room);
        while (done < room && (d_may_have_bursts || taken < available)) {
            taken = take_piece(input_items[0], taken, available);
            std::optional<modem::burst> burst = d_receiver.next();
            d_may_have_bursts = burst.has_value();
            if (burst) {
                begin_packet(std::move(*burst), nitems_written(0) + done);
                done += d_symbols.drain(out + done, room - done);
            }
        }
        consume_each(static_cast<int>(taken));
        return static_cast<int>(done);
    }

private:
    /// Returns where it ends. No input is taken while bursts may be waiting, which bounds the
    /// memory.
    std::size_t take_piece(const void* items, std::size_t first, std::size_t available)
    {
        if (std::exchange(d_may_have_bursts, true)) {
            return first;
        }
        const std::size_t end = std::min(first + modem::burst_finder::best_piece, available);
        take_input(d_receiver, items, first, end);
        return end;
    }

    void begin_packet(modem::burst burst, std::uint64_t offset)
    {
        const double snr_db = burst.report.snr_db;
        pmt::pmt_t dict = packet_tags::describe(burst.report);
        modem::sample_buffer symbols = d_symbols.take_memory();
        if (burst.received) {
            symbols.resize(burst.received->layout.data_symbols);
            burst.received->read_data(0, symbols.size(), symbols.data());
            if (d_attaches) {
                const auto kept = std::make_shared<modem::burst>(std::move(burst));
                dict = packet_tags::with(dict, burst_entry, pmt::make_any(kept));
            }
        } else {
            // The report rides on an empty frame. A message port of our own would overtake good
            // packets, and its "done" would end the user's block too early.
            symbols.assign(d_frame_symbols, 0);
        }
        add_item_tag(0, offset, packet_tags::key(), dict);
        add_item_tag(0, offset, snr_setting::tag_key(), pmt::from_double(snr_db));
        d_symbols.set(std::move(symbols));
    }

    modem::burst_receiver d_receiver;
    std::size_t d_frame_symbols;
    bool d_attaches;
    backlog<modem::sample_buffer> d_symbols;
    bool d_may_have_bursts = false;
};

} // namespace

burst_synchronizer::sptr burst_synchronizer::make(const code::sptr& code, double sps,
                                                  double sample_rate)
{
    return make(code, sps, sample_rate, modem::usual_roll_off);
}

burst_synchronizer::sptr burst_synchronizer::make(const code::sptr& code, double sps,
                                                  double sample_rate, double rolloff)
{
    return gnuradio::make_block_sptr<burst_synchronizer_impl>(code, modem::sampling(sps, rolloff),
                                                              sample_rate, false);
}

burst_synchronizer::sptr make_attaching_synchronizer(const code::sptr& code,
                                                     const modem::sampling& way, double sample_rate)
{
    return gnuradio::make_block_sptr<burst_synchronizer_impl>(code, way, sample_rate, true);
}

} // namespace gr::hpcm
