// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hpcm/packets.h>

#include "blocks/common/code_arguments.h"
#include "blocks/common/pmt_values.h"
#include "modem/packet/payload.h"
#include "packet_tags.h"

#include <gnuradio/io_signature.h>

#include <iomanip>
#include <sstream>

namespace gr::hpcm {
namespace {

class packet_deframer_impl : public packet_deframer
{
public:
    explicit packet_deframer_impl(code::sptr code)
        : gr::block("hpcm_packet_deframer", io_signature::make(1, 1, 1),
                    io_signature::make(0, 0, 0)),
          d_code(std::move(code))
    {
        message_port_register_out(d_good_port);
        message_port_register_out(d_fail_port);
    }

    std::uint64_t packets() const override { return d_packets; }
    std::uint64_t failed_packets() const override { return d_failed_packets; }

    bool start() override
    {
        d_wanted = 0;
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
        get_tags_in_window(tags, 0, 0, count, packet_tags::key());
        std::size_t done = 0;
        for (const gr::tag_t& tag : tags) {
            const std::size_t start = tag.offset - nitems_read(0);
            collect(in + done, start - done);
            done = start;
            begin_packet(tag.value);
        }
        collect(in + done, count - done);
        consume_each(ninput_items[0]);
        return 0;
    }

private:
    void begin_packet(const pmt::pmt_t& dict)
    {
        if (d_wanted > 0) {
            fail_as("truncated", {});
        }
        d_metadata = dict && pmt::is_dict(dict) ? dict : pmt::make_dict();
        d_bits.clear();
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
        const auto [bytes, holds] = modem::bits_to_packet(d_bits.data(), d_about);
        if (holds) {
            ++d_packets;
            message_port_pub(d_good_port,
                             pmt::cons(d_metadata, pmt::init_u8vector(bytes.size(), bytes)));
        } else {
            fail_as(lookup(d_metadata, pmt::intern("overflow")) ? "overflow" : "crc", bytes);
        }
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
    code::sptr d_code;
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
