// SPDX-License-Identifier: GPL-3.0-or-later
#include "pdu_output.h"

#include "blocks/common/pmt_values.h"
#include "packet_tags.h"

#include <iomanip>
#include <sstream>

namespace gr::hpcm {

void pdu_output::open_ports()
{
    message_port_register_out(d_good_port);
    message_port_register_out(d_fail_port);
}

void pdu_output::publish(const pmt::pmt_t& metadata, const std::vector<std::uint8_t>& bytes)
{
    const bool has_failed = static_cast<bool>(lookup(metadata, d_reason_key));
    if (has_failed) {
        warn_of_another_code(metadata);
    }
    ++(has_failed ? d_failed_packets : d_packets);
    message_port_pub(has_failed ? d_fail_port : d_good_port,
                     pmt::cons(metadata, pmt::init_u8vector(bytes.size(), bytes)));
}

void pdu_output::warn_of_another_code(const pmt::pmt_t& metadata)
{
    const std::optional<std::uint32_t> id = packet_tags::number(metadata, "code_id", UINT32_MAX);
    if (id && id != d_last_other_code) {
        d_last_other_code = id;
        std::ostringstream digits;
        digits << std::hex << std::setw(5) << std::setfill('0') << *id;
        d_logger->warn(
            "a sender uses a different code: its fingerprint starts with {}, {}", digits.str(),
            d_codes.size() == 1 ? "ours is " + d_codes[0]->fingerprint() : "as none of ours does");
    }
}

} // namespace gr::hpcm
