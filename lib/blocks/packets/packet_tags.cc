// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_tags.h"

#include "blocks/common/pmt_values.h"

namespace gr::hpcm::packet_tags {

const pmt::pmt_t& key()
{
    static const pmt::pmt_t name = pmt::intern("packet");
    return name;
}

pmt::pmt_t with(const pmt::pmt_t& dict, const char* name, const pmt::pmt_t& value)
{
    // Unlike dict_add(), this does not copy the dictionary to look for the name.
    return pmt::acons(pmt::intern(name), value, dict);
}

pmt::pmt_t describe(const modem::header& about)
{
    return with(with(pmt::make_dict(), "length", pmt::from_long(about.length)), "sequence",
                pmt::from_long(about.sequence));
}

std::optional<std::uint32_t> number(const pmt::pmt_t& dict, const char* name, std::uint32_t limit)
{
    const std::optional<std::uint64_t> value = as_count(lookup(dict, pmt::intern(name)));
    return value && *value <= limit ? std::optional(static_cast<std::uint32_t>(*value))
                                    : std::nullopt;
}

std::optional<modem::header> header_of(const pmt::pmt_t& dict, const code& code)
{
    const std::uint32_t length = number(dict, "length", modem::max_packet_bytes).value_or(0);
    const std::optional<std::uint32_t> sequence = number(dict, "sequence", UINT32_MAX);
    if (length == 0 || !sequence || modem::burst_layout(code, length).is_too_long()) {
        return std::nullopt;
    }
    return modem::header{modem::format_version, length, *sequence, modem::code_id(code)};
}

} // namespace gr::hpcm::packet_tags
