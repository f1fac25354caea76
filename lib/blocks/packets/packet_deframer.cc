// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hpcm/packets.h>

#include "blocks/common/code_arguments.h"
#include "blocks/common/pmt_values.h"
#include "burst_handover.h"
#include "modem/burst/rescuer.h"
#include "modem/packet/payload.h"
#include "packet_readings.h"
#include "packet_tags.h"

#include <gnuradio/io_signature.h>

#include <iomanip>
#include <sstream>

namespace gr::hpcm {
namespace {

class packet_deframer_impl : public packet_deframer, public handover_end
{
public:
    explicit packet_deframer_impl(code::sptr code)
        : gr::block("hpcm_packet_deframer", io_signature::make(1, 1, 1),
                    io_signature::make(0, 0, 0)),
          d_code(std::move(code)), d_meter(d_code)
    {
        message_port_register_out(d_good_port);
        message_port_register_out(d_fail_port);
    }

    std::uint64_t packets() const override { return d_packets; }
    std::uint64_t failed_packets() const override { return d_failed_packets; }

    bool start() override
    {
        d_wanted = 0;
        d_failed_frames.clear();
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required_items) override
    {
        required_items[0] = 1;
    }

    int general_work(int /*noutput_items*/, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        const auto* const in = static_cast<const std::uint8_t*>(input_items[0]);
        const auto count = static_cast<std::size_t>(ninput_items[0]);
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        std::size_t done = 0;
        for (const gr::tag_t& tag : tags) {
            if (tag.key == d_verdict_key && tag.value == pmt::PMT_F && handover) {
                d_failed_frames.push_back(tag.offset);
            } else if (tag.key == packet_tags::key()) {
                const std::size_t start = tag.offset - nitems_read(0);
                collect(in + done, start - done);
                done = start;
                begin_packet(tag.value, tag.offset);
            }
        }
        collect(in + done, count - done);
        consume_each(ninput_items[0]);
        return 0;
    }

private:
    void begin_packet(const pmt::pmt_t& dict, std::uint64_t offset)
    {
        if (d_wanted > 0) {
            fail_as("truncated", {});
        }
        d_metadata = dict && pmt::is_dict(dict) ? dict : pmt::make_dict();
        d_bits.clear();
        d_offset = offset;
        d_failed_frames.erase(
            d_failed_frames.begin(),
            std::lower_bound(d_failed_frames.begin(), d_failed_frames.end(), offset));
        d_burst = handover ? handover->take(dict) : nullptr;
        d_wanted = 0;
        const std::optional<modem::header> about = packet_tags::header_of(dict, *d_code);
        if (lookup(dict, pmt::intern("reason"))) {
            warn_of_another_code();
            fail(d_metadata, {});
        } else if (about) {
            d_about = *about;
            d_wanted = modem::burst_layout(*d_code, about->length).frames * d_code->info_bits();
        } else {
            fail_as("header", {});
        }
    }

    void collect(const std::uint8_t* bits, std::size_t count)
    {
        count = std::min(count, d_wanted);
        d_bits.insert(d_bits.end(), bits, bits + count);
        d_wanted -= count;
        if (count == 0 || d_wanted > 0) {
            return;
        }
        std::vector<std::uint8_t> bytes;
        const auto is_whole = [&] {
            bool holds = false;
            std::tie(bytes, holds) = modem::bits_to_packet(d_bits.data(), d_about);
            return holds;
        };
        const bool holds = is_whole() || (d_burst && rescue(is_whole));
        if (d_burst) {
            d_metadata = holds ? with_readings(d_metadata, d_meter.measure(*d_burst, d_bits.data()))
                               : d_metadata;
            handover->show(std::move(d_burst), !holds);
        }
        if (holds) {
            ++d_packets;
            message_port_pub(d_good_port,
                             pmt::cons(d_metadata, pmt::init_u8vector(bytes.size(), bytes)));
        } else {
            fail_as(lookup(d_metadata, pmt::intern("overflow")) ? "overflow" : "crc", bytes);
        }
    }

    bool rescue(const std::function<bool()>& is_whole)
    {
        if (!d_rescuer) {
            d_rescuer = std::make_unique<modem::rescuer>(d_code, handover->list_size());
        }
        std::vector<bool> passed(d_burst->layout.frames, true);
        for (const std::uint64_t offset : d_failed_frames) {
            if (const std::size_t frame = (offset - d_offset) / d_code->info_bits();
                frame < passed.size()) {
                passed[frame] = false;
            }
        }
        if (!d_rescuer->rescue(*d_burst, d_bits.data(), passed, is_whole)) {
            return false;
        }
        d_metadata =
            packet_tags::with(without_from(d_metadata, "input_snr_db"), "retried", pmt::PMT_T);
        d_metadata = with_readings(d_metadata, *d_burst);
        return true;
    }

    void warn_of_another_code()
    {
        const std::optional<std::uint32_t> id =
            packet_tags::number(d_metadata, "code_id", UINT32_MAX);
        if (id && id != d_last_other_code) {
            d_last_other_code = id;
            std::ostringstream digits;
            digits << std::hex << std::setw(5) << std::setfill('0') << *id;
            d_logger->warn(
                "a sender uses a different code: its fingerprint starts with {}, ours is {}",
                digits.str(), d_code->fingerprint());
        }
    }

    void fail_as(const char* reason, const std::vector<std::uint8_t>& bytes)
    {
        fail(packet_tags::with(d_metadata, "reason", pmt::intern(reason)), bytes);
    }

    void fail(const pmt::pmt_t& metadata, const std::vector<std::uint8_t>& bytes)
    {
        ++d_failed_packets;
        message_port_pub(d_fail_port, pmt::cons(metadata, pmt::init_u8vector(bytes.size(), bytes)));
    }

    const pmt::pmt_t d_good_port = pmt::intern("pdus");
    const pmt::pmt_t d_fail_port = pmt::intern("fail");
    const pmt::pmt_t d_verdict_key = pmt::intern("crc_ok");
    code::sptr d_code;
    modem::data_meter d_meter;
    std::unique_ptr<modem::rescuer> d_rescuer;  ///< Made when first needed.
    std::uint64_t d_offset = 0;                 ///< Of the packet at hand,
    burst_handover::burst d_burst;              ///< and its burst.
    std::vector<std::uint64_t> d_failed_frames; ///< Their offsets.
    pmt::pmt_t d_metadata;
    modem::header d_about;
    std::vector<std::uint8_t> d_bits;
    std::size_t d_wanted = 0; ///< Bits that the packet at hand still lacks.
    std::optional<std::uint32_t> d_last_other_code;
    std::atomic<std::uint64_t> d_packets{0};
    std::atomic<std::uint64_t> d_failed_packets{0};
};

} // namespace

packet_deframer::sptr packet_deframer::make(const code::sptr& code)
{
    required(code);
    return gnuradio::make_block_sptr<packet_deframer_impl>(code);
}

} // namespace gr::hpcm
