// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/common/pmt_values.h"
#include "blocks/common/snr_setting.h"
#include "modem_blocks.h"
#include "packet_tags.h"
#include "pdu_output.h"
#include "scheme/list_plan.h"

#include <gnuradio/io_signature.h>

namespace gr::hpcm {
namespace {

class packet_decoder : public pdu_output
{
public:
    packet_decoder(const modem::code_list& codes, int list_size)
        : gr::block("hpcm_packet_decoder", io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(0, 0, 0)),
          pdu_output(codes), d_list_size(static_cast<int>(core::checked_list_size(list_size)))
    {
        open_ports();
    }

    bool start() override
    {
        d_frames = 0;
        return true;
    }

    int general_work(int /*noutput_items*/, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        const auto* const in = static_cast<const gr_complex*>(input_items[0]);
        const auto count = static_cast<std::size_t>(ninput_items[0]);
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, count, packet_tags::key());
        std::size_t done = 0;
        for (const gr::tag_t& tag : tags) {
            const std::size_t start = tag.offset - nitems_read(0);
            collect(in + done, start - done);
            done = start;
            d_symbols.clear();
            d_frames = begin_packet(tag.value);
            d_snr_db.assign(d_frames, pmt::to_double(lookup(tag.value, snr_setting::tag_key())));
        }
        collect(in + done, count - done);
        consume_each(ninput_items[0]);
        return 0;
    }

private:
    void collect(const gr_complex* symbols, std::size_t count)
    {
        const std::size_t wanted = d_frames * packet_code()->symbols();
        if (wanted == 0) {
            return;
        }
        if (count < wanted) {
            d_symbols.insert(d_symbols.end(), symbols, symbols + count);
            if (d_symbols.size() < wanted) {
                return;
            }
            symbols = d_symbols.data();
        }
        std::uint8_t* const bits = core::at_least(d_bits, d_frames * packet_code()->info_bits());
        d_ok.resize(d_frames);
        d_decoders.get(code_index(), packet_code(), d_list_size, true)
            .decode(symbols, d_snr_db.data(), d_frames, bits, d_ok.data());
        d_frames = 0;
        finish_packet(bits, {d_ok.begin(), d_ok.end()});
    }

    int d_list_size;
    modem::for_each_code<core::frame_decoder> d_decoders;
    std::size_t d_frames = 0; ///< Of the packet whose symbols are coming.
    std::vector<double> d_snr_db;
    core::line_buffer<gr_complex> d_symbols;
    core::line_buffer<std::uint8_t> d_bits;
    std::vector<std::uint8_t> d_ok;
};

} // namespace

packet_deframer::sptr make_packet_decoder(const modem::code_list& codes, int list_size)
{
    return gnuradio::make_block_sptr<packet_decoder>(codes, list_size);
}

} // namespace gr::hpcm
