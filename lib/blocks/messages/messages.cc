// SPDX-License-Identifier: GPL-3.0-or-later
#include "messages.h"

#include "coding/polar/list_decoder.h"

#include <algorithm>
#include <cmath>

namespace gr::hpcm::messages {
namespace {

struct key_table {
    pmt::pmt_t code = pmt::intern("code");
    pmt::pmt_t stage = pmt::intern("stage");
    pmt::pmt_t frame = pmt::intern("frame");
    pmt::pmt_t frames = pmt::intern("frames");
    pmt::pmt_t list_size = pmt::intern("list_size");
    pmt::pmt_t paths = pmt::intern("paths");
    pmt::pmt_t metrics = pmt::intern("metrics");
    pmt::pmt_t parents = pmt::intern("parents");
    pmt::pmt_t seeds = pmt::intern("seeds");
    pmt::pmt_t precoded = pmt::intern("precoded");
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

pmt::pmt_t with_entry(const pmt::pmt_t& message, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    return pmt::cons(pmt::dict_add(pmt::car(message), key, value), pmt::cdr(message));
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

pmt::pmt_t lookup(const pmt::pmt_t& dict, const pmt::pmt_t& key)
{
    // The bound ends the walk through a list that was tied into a ring.
    constexpr int max_entries = 256;
    pmt::pmt_t rest = dict;
    for (int seen = 0; seen < max_entries && is_real_pair(rest); ++seen, rest = pmt::cdr(rest)) {
        const pmt::pmt_t entry = pmt::car(rest);
        if (is_real_pair(entry) && pmt::car(entry) == key) {
            return pmt::cdr(entry);
        }
    }
    return nullptr;
}

std::optional<std::uint64_t> as_count(const pmt::pmt_t& value)
{
    const bool is_count =
        value && (pmt::is_integer(value) ? pmt::to_long(value) >= 0 : pmt::is_uint64(value));
    return is_count ? std::optional(pmt::to_uint64(value)) : std::nullopt;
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

pmt::pmt_t make_data(const identity& about, frame_range frames, const pmt::pmt_t& data)
{
    return pmt::cons(metadata(about, frames), data);
}

pmt::pmt_t make_data(const identity& about, frame_range frames, const path_fields& list,
                     const pmt::pmt_t& data)
{
    pmt::pmt_t dict = metadata(about, frames);
    dict = pmt::dict_add(dict, keys().list_size, pmt::from_long(static_cast<long>(list.list_size)));
    dict = pmt::dict_add(dict, keys().paths, pmt::from_long(static_cast<long>(list.paths)));
    dict =
        pmt::dict_add(dict, keys().metrics, pmt::init_f32vector(list.metrics.size(), list.metrics));
    if (!list.parents.empty()) {
        dict = pmt::dict_add(dict, keys().parents,
                             pmt::init_u8vector(list.parents.size(), list.parents));
    }
    return pmt::cons(dict, data);
}

pmt::pmt_t with_seeds(const pmt::pmt_t& request, const std::vector<std::uint32_t>& seeds)
{
    return with_entry(request, keys().seeds, pmt::init_u32vector(seeds.size(), seeds));
}

pmt::pmt_t marked_precoded(const pmt::pmt_t& reply)
{
    return with_entry(reply, keys().precoded, pmt::PMT_T);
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
