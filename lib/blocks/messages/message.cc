// SPDX-License-Identifier: GPL-3.0-or-later
#include "message.h"

#include "blocks/common/pmt_values.h"
#include "coding/polar/list_decoder.h"
#include "message_keys.h"

#include <algorithm>
#include <cmath>

namespace gr::hpcm::messages {
namespace {

std::string quoted(const pmt::pmt_t& key) { return "'" + pmt::symbol_to_string(key) + "'"; }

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

pmt::pmt_t message::find(const pmt::pmt_t& key) const { return lookup(d_metadata, key); }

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
    const std::optional<std::uint64_t> count = as_count(value);
    if (!count) {
        throw malformed(quoted(key) + " is not a whole number of 0 or more");
    }
    return *count;
}

std::optional<std::string> message::greeter() const { return text(keys().block); }

std::optional<std::string> message::error() const { return text(keys().error); }

std::size_t message::number_up_to(const pmt::pmt_t& key, std::size_t limit) const
{
    const std::uint64_t value = number(key);
    if (value == 0 || value > limit) {
        throw malformed(quoted(key) + " must be from 1 to " + std::to_string(limit) + ", not " +
                        std::to_string(value));
    }
    return value;
}

frame_range message::frames() const
{
    // Far above what a demapper sends, and low enough that no size overflows.
    constexpr std::size_t max_frames = 1 << 20;
    return {number(keys().frame), number_up_to(keys().frames, max_frames)};
}

void message::check_length(const pmt::pmt_t& vector, const std::string& name,
                           std::size_t per_frame) const
{
    const std::uint64_t count = frames().count;
    if (pmt::length(vector) != count * per_frame) {
        throw malformed(name + " has " + std::to_string(pmt::length(vector)) + " items, not " +
                        std::to_string(count) + " frames of " + std::to_string(per_frame));
    }
}

const float* message::floats(const pmt::pmt_t& vector, const std::string& name,
                             std::size_t per_frame) const
{
    if (!vector || !pmt::is_f32vector(vector)) {
        throw malformed(name + " is not an f32vector");
    }
    check_length(vector, name, per_frame);
    std::size_t length = 0;
    return pmt::f32vector_elements(vector, length);
}

const std::uint8_t* message::bytes(const pmt::pmt_t& vector, const std::string& name,
                                   std::size_t per_frame) const
{
    if (!vector || !pmt::is_u8vector(vector)) {
        throw malformed(name + " is not a u8vector");
    }
    check_length(vector, name, per_frame);
    std::size_t length = 0;
    return pmt::u8vector_elements(vector, length);
}

const float* message::llrs(std::size_t per_frame) const
{
    return floats(d_data, "its data", per_frame);
}

const std::int16_t* message::soft_llrs(std::size_t per_frame) const
{
    if (!pmt::is_s16vector(d_data)) {
        return nullptr;
    }
    check_length(d_data, "its data", per_frame);
    std::size_t length = 0;
    return pmt::s16vector_elements(d_data, length);
}

const std::uint8_t* message::bits(std::size_t per_frame) const
{
    const std::uint8_t* bits = bytes(d_data, "its data", per_frame);
    const std::size_t length = pmt::length(d_data);
    if (const std::size_t bad = core::first_too_wide(bits, length, 1); bad < length) {
        throw malformed("item " + std::to_string(bad) + " of its data is " +
                        std::to_string(bits[bad]) + ", not a bit");
    }
    return bits;
}

const std::uint32_t* message::seeds(std::size_t per_frame) const
{
    const pmt::pmt_t vector = find(keys().seeds);
    if (!vector || !pmt::is_u32vector(vector)) {
        throw malformed("'seeds' is not a u32vector");
    }
    check_length(vector, "'seeds'", per_frame);
    std::size_t length = 0;
    return pmt::u32vector_elements(vector, length);
}

bool message::is_marked_precoded() const { return find(keys().precoded) == pmt::PMT_T; }

std::size_t message::list_size() const
{
    return find(keys().list_size)
               ? number_up_to(keys().list_size, core::list_decoder::max_list_size)
               : 1;
}

std::size_t message::paths() const { return number_up_to(keys().paths, list_size()); }

const float* message::metrics() const
{
    const float* values = floats(find(keys().metrics), "'metrics'", paths());
    if (!std::all_of(values, values + frames().count * paths(),
                     [](float value) { return std::isfinite(value); })) {
        throw malformed("'metrics' holds NaN or infinity");
    }
    return values;
}

bool message::has_parents() const { return find(keys().parents) != nullptr; }

const std::uint8_t* message::parents(std::size_t request_paths) const
{
    const std::uint8_t* values = bytes(find(keys().parents), "'parents'", paths());
    if (*std::max_element(values, values + frames().count * paths()) >= request_paths) {
        throw malformed("'parents' must be below the request's " + std::to_string(request_paths) +
                        " paths");
    }
    return values;
}

} // namespace gr::hpcm::messages
