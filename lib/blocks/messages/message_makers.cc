// SPDX-License-Identifier: GPL-3.0-or-later
#include "message_makers.h"

#include "message_keys.h"

namespace gr::hpcm::messages {
namespace {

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

} // namespace gr::hpcm::messages
