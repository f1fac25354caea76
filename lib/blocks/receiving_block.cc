// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiving_block.h"

#include "core/bits.h"

#include <algorithm>

namespace gr::hpcm {

receiving_block::receiving_block(code::sptr code, double snr_db, bool packed)
    : d_code(std::move(code)), d_frame_items(payload_items(required(d_code), packed)),
      d_packed(packed), d_snr(snr_db)
{
}

void receiving_block::configure_streams()
{
    set_output_multiple(static_cast<int>(d_frame_items));
    // The default buffers hold so few frames that threads would switch more than they work.
    constexpr std::size_t batch_symbols = 32768;
    const std::size_t batch = std::max<std::size_t>(batch_symbols / d_code->symbols(), 1);
    set_min_output_buffer(0, static_cast<long>(2 * batch * d_frame_items));
    // The scheduler uses this rate only to size the input buffer, so understating it asks for more.
    set_relative_rate(d_frame_items, batch * d_code->symbols());
    set_tag_propagation_policy(TPP_DONT);
}

bool receiving_block::start()
{
    d_error.clear();
    d_partial_items = 0;
    // GNU Radio notes the size it allocated as a limit, and under any limit the next start would
    // fall back to the default size, with a warning.
    if (max_output_buffer(0) >= min_output_buffer(0)) {
        set_max_output_buffer(0, -1);
    }
    return true;
}

int receiving_block::items_for_a_frame()
{
    const std::size_t left = final_items(*this).value_or(0);
    if (left > 0 && left < d_code->symbols() && d_partial_items.exchange(left) == 0) {
        d_logger->warn("the stream ended in a partial frame of {} out of {} symbols, "
                       "which cannot be decoded",
                       left, d_code->symbols());
    }
    return static_cast<int>(d_code->symbols());
}

receiving_block::taken_frames receiving_block::take_frames(std::size_t count)
{
    taken_frames taken;
    get_tags_in_window(taken.tags, 0, 0, count * d_code->symbols());
    taken.snr_db.reserve(count);
    for (gr::tag_t& tag : taken.tags) {
        const std::uint64_t frame = (tag.offset - nitems_read(0)) / d_code->symbols();
        taken.snr_db.resize(frame, d_snr.get());
        d_snr.follow(tag, *d_logger);
        tag.offset = frame;
    }
    taken.snr_db.resize(count, d_snr.get());
    return taken;
}

void receiving_block::put_frame(const std::uint8_t* payload, bool ok, std::size_t slot,
                                std::uint8_t* out)
{
    out += slot * d_frame_items;
    if (d_packed) {
        core::pack_bytes(payload, d_frame_items, out);
    } else {
        std::copy_n(payload, d_frame_items, out);
    }
    if (d_code->crc_bits() > 0) {
        static const pmt::pmt_t key = pmt::intern("crc_ok");
        add_item_tag(0, nitems_written(0) + slot * d_frame_items, key, pmt::from_bool(ok));
    }
    if (!ok) {
        ++d_failed_frames;
    }
    ++d_frames;
}

void receiving_block::put_tag(gr::tag_t tag, std::size_t slot)
{
    tag.offset = nitems_written(0) + slot * d_frame_items;
    add_item_tag(0, tag);
}

} // namespace gr::hpcm
