// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_tags.h"
#include "pdu_output.h"

#include <gnuradio/io_signature.h>

namespace gr::hpcm {
namespace {

class packet_deframer_impl : public pdu_output
{
public:
    explicit packet_deframer_impl(const code::sptr& code)
        : gr::block("hpcm_packet_deframer", io_signature::make(1, 1, 1),
                    io_signature::make(0, 0, 0)),
          pdu_output(code)
    {
        open_ports();
    }

    bool start() override
    {
        d_wanted = 0;
        d_failed_frames.clear();
        return true;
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
                begin(tag);
            }
        }
        collect(in + done, count - done);
        consume_each(ninput_items[0]);
        return 0;
    }

private:
    void begin(const gr::tag_t& tag)
    {
        if (d_wanted > 0) {
            fail_as("truncated");
        }
        d_bits.clear();
        d_offset = tag.offset;
        d_failed_frames.erase(
            d_failed_frames.begin(),
            std::lower_bound(d_failed_frames.begin(), d_failed_frames.end(), d_offset));
        d_wanted = begin_packet(tag.value) * packet_code()->info_bits();
    }

    void collect(const std::uint8_t* bits, std::size_t count)
    {
        count = std::min(count, d_wanted);
        d_bits.insert(d_bits.end(), bits, bits + count);
        d_wanted -= count;
        if (count == 0 || d_wanted > 0) {
            return;
        }
        const std::size_t frame_bits = packet_code()->info_bits();
        std::vector<bool> passed(d_bits.size() / frame_bits, true);
        for (const std::uint64_t offset : d_failed_frames) {
            if (const std::size_t frame = (offset - d_offset) / frame_bits; frame < passed.size()) {
                passed[frame] = false;
            }
        }
        finish_packet(d_bits.data(), passed);
    }

    const pmt::pmt_t d_verdict_key = pmt::intern("crc_ok");
    std::uint64_t d_offset = 0;                 ///< Of the packet at hand.
    std::vector<std::uint64_t> d_failed_frames; ///< Their offsets.
    std::vector<std::uint8_t> d_bits;
    std::size_t d_wanted = 0; ///< Bits that the packet at hand still lacks.
};

} // namespace

packet_deframer::sptr packet_deframer::make(const code::sptr& code)
{
    return gnuradio::make_block_sptr<packet_deframer_impl>(code);
}

} // namespace gr::hpcm
