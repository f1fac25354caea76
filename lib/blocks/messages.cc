// SPDX-License-Identifier: GPL-3.0-or-later
#include "messages.h"

#include "core/bits.h"

namespace gr::hpcm::messages {
namespace {

struct key_table {
    pmt::pmt_t code = pmt::intern("code");
    pmt::pmt_t stage = pmt::intern("stage");
    pmt::pmt_t frame = pmt::intern("frame");
    pmt::pmt_t frames = pmt::intern("frames");
    pmt::pmt_t error = pmt::intern("error");
    pmt::pmt_t block = pmt::intern("block");
};

const key_table& keys()
{
    static const key_table table;
    return table;
}

// Python can put a null pointer anywhere in a message, and PMT's own tests would follow it.
bool is_real_pair(const pmt::pmt_t& value) { return value && pmt::is_pair(value); }

std::string quoted(const pmt::pmt_t& key) { return "'" + pmt::symbol_to_string(key) + "'"; }

pmt::pmt_t metadata(const identity& about)
{
    const pmt::pmt_t dict = pmt::dict_add(pmt::make_dict(), keys().code, pmt::intern(about.code));
    return pmt::dict_add(dict, keys().stage, pmt::from_long(static_cast<long>(about.stage)));
}

pmt::pmt_t metadata(const identity& about, frame_range frames)
{
    const pmt::pmt_t dict =
        pmt::dict_add(metadata(about), keys().frame, pmt::from_uint64(frames.first));
    return pmt::dict_add(dict, keys().frames, pmt::from_long(static_cast<long>(frames.count)));
}

pmt::pmt_t without_data(const pmt::pmt_t& dict, const pmt::pmt_t& key, const std::string& text)
{
    return pmt::cons(pmt::dict_add(dict, key, pmt::intern(text)), pmt::make_u8vector(0, 0));
}

} // namespace

message::message(const pmt::pmt_t& raw)
{
    if (!is_real_pair(raw)) {
        throw malformed("it is not a pair of metadata and a vector");
    }
    d_metadata = pmt::car(raw);
    d_data = pmt::cdr(raw);
    const std::optional<std::string> code = text(keys().code);
    if (!code) {
        throw malformed("its metadata has no 'code'");
    }
    d_about = {*code, number(keys().stage)};
}

pmt::pmt_t message::find(const pmt::pmt_t& key) const
{
    // The bound ends the walk through a list that was tied into a ring.
    constexpr int max_entries = 256;
    pmt::pmt_t rest = d_metadata;
    for (int seen = 0; seen < max_entries && is_real_pair(rest); ++seen, rest = pmt::cdr(rest)) {
        const pmt::pmt_t entry = pmt::car(rest);
        if (is_real_pair(entry) && pmt::car(entry) == key) {
            return pmt::cdr(entry);
        }
    }
    return nullptr;
}

std::optional<std::string> message::text(const pmt::pmt_t& key) const
{
    const pmt::pmt_t value = find(key);
    if (!value) {
        return std::nullopt;
    }
    if (!pmt::is_symbol(value)) {
        throw malformed(quoted(key) + " is not a symbol");
    }
    return pmt::symbol_to_string(value);
}

std::uint64_t message::number(const pmt::pmt_t& key) const
{
    const pmt::pmt_t value = find(key);
    if (!value) {
        throw malformed("its metadata has no " + quoted(key));
    }
    const bool is_count = pmt::is_integer(value) ? pmt::to_long(value) >= 0 : pmt::is_uint64(value);
    if (!is_count) {
        throw malformed(quoted(key) + " is not a whole number of 0 or more");
    }
    return pmt::to_uint64(value);
}

std::optional<std::string> message::greeter() const { return text(keys().block); }

std::optional<std::string> message::error() const { return text(keys().error); }

frame_range message::frames() const
{
    // Far above what a demapper sends, and low enough that no size overflows.
    constexpr std::uint64_t max_frames = 1 << 20;
    const frame_range range{number(keys().frame), number(keys().frames)};
    if (range.count == 0 || range.count > max_frames) {
        throw malformed("'frames' must be from 1 to " + std::to_string(max_frames) + ", not " +
                        std::to_string(range.count));
    }
    return range;
}

void message::check_length(std::size_t per_frame) const
{
    const std::uint64_t count = frames().count;
    if (pmt::length(d_data) != count * per_frame) {
        throw malformed("its vector has " + std::to_string(pmt::length(d_data)) + " items, not " +
                        std::to_string(count) + " frames of " + std::to_string(per_frame));
    }
}

const float* message::llrs(std::size_t per_frame) const
{
    if (!d_data || !pmt::is_f32vector(d_data)) {
        throw malformed("its data is not an f32vector");
    }
    check_length(per_frame);
    std::size_t length = 0;
    return pmt::f32vector_elements(d_data, length);
}

const std::uint8_t* message::bits(std::size_t per_frame) const
{
    if (!d_data || !pmt::is_u8vector(d_data)) {
        throw malformed("its data is not a u8vector");
    }
    check_length(per_frame);
    std::size_t length = 0;
    const std::uint8_t* bits = pmt::u8vector_elements(d_data, length);
    if (const std::size_t bad = core::first_too_wide(bits, length, 1); bad < length) {
        throw malformed("item " + std::to_string(bad) + " of its vector is " +
                        std::to_string(bits[bad]) + ", not a bit");
    }
    return bits;
}

pmt::pmt_t make_data(const identity& about, frame_range frames, const pmt::pmt_t& data)
{
    return pmt::cons(metadata(about, frames), data);
}

pmt::pmt_t make_error(const identity& about, frame_range frames, const std::string& reason)
{
    return without_data(metadata(about, frames), keys().error, reason);
}

pmt::pmt_t make_greeting(const identity& about, const std::string& alias)
{
    return without_data(metadata(about), keys().block, alias);
}

void refusals::add(const std::string& where, const std::string& reason, gr::logger& logger)
{
    const std::uint64_t count = ++d_count;
    if (count <= 8 || core::is_power_of_two(count)) {
        logger.warn("{}: refused a message ({} so far): {}", where, count, reason);
    }
}

} // namespace gr::hpcm::messages
