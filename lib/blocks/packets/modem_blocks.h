// SPDX-License-Identifier: GPL-3.0-or-later
// The blocks inside packet_tx and packet_rx, which may change their code with every packet.
#pragma once

#include "modem/demodulator.h"
#include "modem/mailbox.h"

#include <gnuradio/hpcm/packets.h>

namespace gr::hpcm {

/// PDUs in, bursts out.
packet_framer::sptr make_packet_tx(const modem::code_list& codes, const modem::sampling& way,
                                   int padding, std::size_t max_queued_bytes,
                                   std::optional<double> queue_seconds);

/// For the packets whose metadata names none.
void choose_code(const packet_framer::sptr& sender, std::size_t index);

/// The two ends of a receiver.
using receiver_ends = std::pair<burst_synchronizer::sptr, packet_deframer::sptr>;

/// Samples in, PDUs out: both ends are one block. It has an output that stays empty, because the
/// scheduler would not call a sink once more when its input ends.
receiver_ends make_packet_rx(const modem::code_list& codes, const modem::demodulation& how);

/// Before it starts. It then posts its packets and its progress there too.
void tell_mailbox(const packet_deframer::sptr& receiver, std::shared_ptr<modem::mailbox> box);

/// For a receiver of frames between them. Each packet's tag carries its burst in this entry, so
/// that the deframer can measure it and try it again.
constexpr const char* burst_entry = "_burst";
burst_synchronizer::sptr
make_attaching_synchronizer(const code::sptr& code, const modem::sampling& way, double sample_rate);
packet_deframer::sptr make_retrying_deframer(const code::sptr& code, int list_size);

/// What the last block of a packet_rx tells a monitor about that receiver.
void describe_receiver(const packet_deframer::sptr& end, const std::string& text);

} // namespace gr::hpcm
