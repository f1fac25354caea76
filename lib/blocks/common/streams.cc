// SPDX-License-Identifier: GPL-3.0-or-later
#include "streams.h"

#include "base/snr.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <stdexcept>

namespace gr::hpcm {

const code& required(const code::sptr& code)
{
    if (!code) {
        throw std::invalid_argument("a block needs a code, not a null pointer");
    }
    return *code;
}

std::size_t payload_items(const code& code, bool packed)
{
    if (packed && code.info_bits() % 8 != 0) {
        throw std::invalid_argument("packed needs a payload of whole bytes, and this code has " +
                                    std::to_string(code.info_bits()) + " bits");
    }
    return packed ? code.info_bits() / 8 : code.info_bits();
}

void size_buffers(gr::block& block, const code& code, std::size_t in, std::size_t out)
{
    const std::size_t frames = std::clamp<std::size_t>(call_symbols / code.symbols(), 1, 4096);
    block.set_output_multiple(static_cast<int>(out));
    block.set_min_output_buffer(0, static_cast<long>(2 * frames * out));
    // The scheduler uses this rate only to size the input buffer, so understating it asks for more.
    block.set_relative_rate(out, frames * in);
    block.set_tag_propagation_policy(gr::block::TPP_DONT);
}

void keep_buffer_size(gr::block& block)
{
    if (block.max_output_buffer(0) >= block.min_output_buffer(0)) {
        block.set_max_output_buffer(0, -1);
    }
}

std::optional<std::size_t> final_items(const gr::block& block)
{
    const gr::buffer_reader_sptr input = block.detail()->input(0);
    const gr::thread::scoped_lock lock(*input->mutex());
    if (!input->done()) {
        return std::nullopt;
    }
    return static_cast<std::size_t>(input->items_available());
}

std::size_t waiting_items(const gr::block& block)
{
    const gr::buffer_reader_sptr input = block.detail()->input(0);
    const gr::thread::scoped_lock lock(*input->mutex());
    return static_cast<std::size_t>(input->items_available());
}

snr_setting::snr_setting(double snr_db) : d_snr_db(core::checked_snr_db(snr_db)) {}

void snr_setting::set(double snr_db) { d_snr_db = core::checked_snr_db(snr_db); }

const pmt::pmt_t& snr_setting::tag_key()
{
    static const pmt::pmt_t key = pmt::intern("snr_db");
    return key;
}

void snr_setting::follow(const gr::tag_t& tag, gr::logger& logger)
{
    if (!pmt::eq(tag.key, tag_key())) {
        return;
    }
    try {
        if (!tag.value || !(pmt::is_real(tag.value) || pmt::is_integer(tag.value))) {
            throw std::invalid_argument("its value is not a real number");
        }
        set(pmt::to_double(tag.value));
    } catch (const std::invalid_argument& problem) {
        logger.warn("ignored the snr_db tag at item {}: {}", tag.offset, problem.what());
    }
}

void error_record::set(const std::string& text, gr::logger& logger)
{
    const std::scoped_lock lock(d_mutex);
    if (!d_is_set) {
        d_text = text;
        d_is_set = true;
        logger.error("{}", text);
    }
}

void error_record::clear()
{
    const std::scoped_lock lock(d_mutex);
    d_text.clear();
    d_is_set = false;
}

std::string error_record::text() const
{
    const std::scoped_lock lock(d_mutex);
    return d_text;
}

} // namespace gr::hpcm
