// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hpcm/encoder.h>

#include "blocks/common/buffers.h"
#include "blocks/common/code_arguments.h"
#include "blocks/common/code_tag.h"
#include "blocks/common/error_record.h"
#include "scheme/frame_encoder.h"

#include <gnuradio/io_signature.h>

#include <algorithm>

namespace gr::hpcm {
namespace {

class encoder_impl : public encoder
{
public:
    encoder_impl(const code::sptr& code, bool packed)
        : gr::block("hpcm_encoder", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          d_packed(packed), d_frame_items(payload_items(required(code), packed)),
          d_labels(code->pam_symbols()), d_bits(code->info_bits()),
          d_payloads(core::frame_encoder::batch * d_bits), d_encoder(code),
          d_fingerprint(pmt::intern(code->fingerprint()))
    {
        size_buffers(*this, *code, d_frame_items, d_labels);
    }

    std::uint64_t partial_items() const override { return d_partial_items; }
    std::string error() const override { return d_error.text(); }

    bool start() override
    {
        d_error.clear();
        d_partial_items = 0;
        keep_buffer_size(*this);
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required_items) override
    {
        const std::size_t left = final_items(*this).value_or(0);
        required_items[0] =
            static_cast<int>(left > 0 ? std::min(left, d_frame_items) : d_frame_items);
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto* in = static_cast<const std::uint8_t*>(input_items[0]);
        auto* out = static_cast<std::uint8_t*>(output_items[0]);
        const auto available = static_cast<std::size_t>(ninput_items[0]);
        const auto room = static_cast<std::size_t>(noutput_items) / d_labels;
        // forecast() lets less than a frame through only at the end of the stream.
        const std::size_t taken = std::min(available, d_frame_items);

        const std::size_t wanted = std::min(room, available / taken);
        std::size_t frames = 0;
        for (bool is_full = true; is_full;) {
            const std::size_t first = frames;
            while (frames < std::min(wanted, first + core::frame_encoder::batch) &&
                   load_payload(in + frames * taken, taken, nitems_read(0) + frames * taken,
                                &d_payloads[(frames - first) * d_bits])) {
                ++frames;
            }
            d_encoder.encode(d_payloads.data(), frames - first, out + first * d_labels);
            is_full = frames - first == core::frame_encoder::batch;
        }
        if (frames == 0) {
            return WORK_DONE;
        }
        if (taken < d_frame_items) {
            d_partial_items = taken;
            d_logger->warn("the stream ended in a partial frame of {} out of {} items; "
                           "filled it up with zeros",
                           taken, d_frame_items);
        }
        if (nitems_written(0) == 0) {
            add_item_tag(0, 0, code_tag_key(), d_fingerprint);
        }
        move_tags(frames * taken);
        consume_each(static_cast<int>(frames * taken));
        return static_cast<int>(frames * d_labels);
    }

private:
    bool load_payload(const std::uint8_t* in, std::size_t items, std::uint64_t first_item,
                      std::uint8_t* payload)
    {
        if (d_packed) {
            core::unpack_bytes(in, items, payload);
        } else if (const std::size_t bad = core::first_too_wide(in, items, 1); bad < items) {
            d_error.set("input item " + std::to_string(first_item + bad) + " is " +
                            std::to_string(in[bad]) + ", not a bit; set packed for whole bytes",
                        *d_logger);
            return false;
        } else {
            std::copy_n(in, items, payload);
        }
        const std::size_t bits = d_packed ? 8 * items : items;
        std::fill_n(payload + bits, d_bits - bits, 0);
        return true;
    }

    /// Puts each tag on the first label of its frame.
    void move_tags(std::size_t items)
    {
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, items);
        for (gr::tag_t& tag : tags) {
            const std::uint64_t frame = (tag.offset - nitems_read(0)) / d_frame_items;
            tag.offset = nitems_written(0) + frame * d_labels;
            add_item_tag(0, tag);
        }
    }

    bool d_packed;
    std::size_t d_frame_items;
    std::size_t d_labels;
    std::size_t d_bits;
    std::vector<std::uint8_t> d_payloads; ///< For a batch.
    core::frame_encoder d_encoder;
    pmt::pmt_t d_fingerprint;
    std::atomic<std::uint64_t> d_partial_items{0};
    error_record d_error;
};

} // namespace

encoder::sptr encoder::make(const code::sptr& code, bool packed)
{
    return gnuradio::make_block_sptr<encoder_impl>(code, packed);
}

} // namespace gr::hpcm
