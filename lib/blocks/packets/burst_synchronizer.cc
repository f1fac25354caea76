// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hpcm/packets.h>

#include "blocks/common/backlog.h"
#include "blocks/common/buffers.h"
#include "blocks/common/snr_setting.h"
#include "modem_blocks.h"
#include "packet_readings.h"
#include "packet_tags.h"
#include "stream_clock.h"
#include "waveform/single_carrier/burst_receiver.h"

#include <gnuradio/io_signature.h>

#include <cmath>

namespace gr::hpcm {
namespace {

// Samples are read several times, so no more are taken in at once than the cache holds.
constexpr std::size_t cached_samples = 16384;

class burst_synchronizer_impl : public burst_synchronizer, public handover_end
{
public:
    burst_synchronizer_impl(const modem::code_list& codes, double sps, double sample_rate)
        : gr::block("hpcm_burst_synchronizer", io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_empty_symbols(codes[0]->symbols()), d_sps(sps), d_receiver(codes, sps),
          d_clock(sample_rate)
    {
        set_tag_propagation_policy(TPP_DONT);
        // As in the receivers, this rate only sizes the input buffer: 128 Ki samples.
        set_relative_rate(1, 65536);
        set_min_output_buffer(0, 65536);
    }

    std::uint64_t overflows() const override { return d_overflows; }

    const modem::survey& spectrum() const { return d_receiver.spectrum(); }

    bool start() override
    {
        keep_buffer_size(*this);
        d_receiver.restart();
        d_clock.restart();
        if (handover) {
            handover->clear();
        }
        d_symbols.set({});
        d_may_have_bursts = false;
        d_is_finished = false;
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required_items) override
    {
        const bool must_finish = !d_is_finished && final_items(*this).has_value();
        required_items[0] = d_may_have_bursts || must_finish ? 0 : 1;
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto* const in = static_cast<const gr_complex*>(input_items[0]);
        const auto available = static_cast<std::size_t>(ninput_items[0]);
        std::size_t taken = d_may_have_bursts ? 0 : take_input(in, 0, available);
        auto* const out = static_cast<gr_complex*>(output_items[0]);
        const auto room = static_cast<std::size_t>(noutput_items);
        std::size_t done = d_symbols.drain(out, room);
        while (done < room && (d_may_have_bursts || taken < available)) {
            taken = d_may_have_bursts ? taken : take_input(in, taken, available);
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
    /// Takes some samples from `first` on, and returns where they end.
    std::size_t take_input(const gr_complex* in, std::size_t first, std::size_t available)
    {
        const std::size_t end = std::min(first + cached_samples, available);
        d_clock.forget_before(d_receiver.horizon());
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, first, end);
        d_clock.follow(tags);
        d_overflows = d_clock.jump_count();
        d_receiver.add(in + first, end - first);
        if (!d_is_finished && final_items(*this) == end) {
            d_receiver.finish();
            d_is_finished = true;
        }
        d_may_have_bursts = true;
        return end;
    }

    void begin_packet(modem::burst burst, std::uint64_t offset)
    {
        using packet_tags::with;
        const double symbol_rate = d_clock.sample_rate() / d_sps;
        const double hertz = symbol_rate / (2 * modem::pi); // for a radian a symbol
        pmt::pmt_t dict = burst.about ? packet_tags::describe(*burst.about) : pmt::make_dict();
        if (burst.code) {
            dict = with(dict, "code", pmt::from_long(static_cast<long>(*burst.code)));
        }
        dict = with(dict, "clipping", pmt::from_double(burst.clipping));
        dict = with(dict, "impulses", pmt::from_long(static_cast<long>(burst.impulses)));
        dict = with(dict, "iq_swapped", pmt::from_bool(burst.is_swapped));
        dict = with(dict, "frequency_offset", pmt::from_double(burst.frequency * hertz));
        dict = with(dict, "drift", pmt::from_double(burst.drift * hertz * symbol_rate));
        dict = with(dict, "rx_time", d_clock.time_at(burst.start));
        if (d_clock.jumps(burst.start, burst.end)) {
            dict = with(dict, "overflow", pmt::PMT_T);
            if (burst.problem == "truncated" || burst.problem == "header") {
                burst.problem = "overflow";
            }
        }
        if (burst.about && burst.problem == "code") {
            dict = with(dict, "code_id", pmt::from_long(burst.about->code_id));
        }
        dict = with(dict, "_known_snr_db", pmt::from_double(snr_db_of(burst.noise)));
        dict = burst.signs ? with_readings(dict, *burst.signs) : dict;
        dict =
            with_noise(burst.received ? with_readings(dict, *burst.received) : dict, burst.noise);
        std::vector<gr_complex> symbols = d_symbols.take_memory();
        symbols.resize(burst.received ? burst.received->layout.data_symbols : d_empty_symbols);
        if (burst.received) {
            burst.received->read_data(0, symbols.size(), symbols.data());
            if (handover) {
                handover->put(dict, std::move(burst.received));
            }
        } else {
            // The report rides on an empty frame. A message port of our own would overtake good
            // packets, and its "done" would end the user's block too early.
            std::fill(symbols.begin(), symbols.end(), 0);
            dict = with(dict, "reason", pmt::intern(burst.problem));
        }
        add_item_tag(0, offset, packet_tags::key(), dict);
        add_item_tag(0, offset, snr_setting::tag_key(), pmt::from_double(snr_db_of(burst.noise)));
        d_symbols.set(std::move(symbols));
    }

    std::size_t d_empty_symbols;
    double d_sps;
    modem::burst_receiver d_receiver;
    stream_clock d_clock;
    backlog<gr_complex> d_symbols;
    bool d_may_have_bursts = false; ///< Until it is false, no input is taken: memory stays bounded.
    bool d_is_finished = false;
    std::atomic<std::uint64_t> d_overflows{0};
};

} // namespace

burst_synchronizer::sptr burst_synchronizer::make(const code::sptr& code, double sps,
                                                  double sample_rate)
{
    return make_burst_synchronizer(code, sps, sample_rate);
}

burst_synchronizer::sptr make_burst_synchronizer(const modem::code_list& codes, double sps,
                                                 double sample_rate)
{
    return gnuradio::make_block_sptr<burst_synchronizer_impl>(codes, sps, sample_rate);
}

const modem::survey& survey_of(const burst_synchronizer& block)
{
    return dynamic_cast<const burst_synchronizer_impl&>(block).spectrum();
}

} // namespace gr::hpcm
