// SPDX-License-Identifier: GPL-3.0-or-later
// The blocks inside packet_tx and packet_rx, which may change their code with every packet.
#pragma once

#include "burst_handover.h"
#include "dsp/survey.h"
#include "packet/code_list.h"

namespace gr::hpcm {

/// PDUs in, bursts out: a framer, a transmitter and a burst shaper.
packet_framer::sptr make_packet_sender(const modem::code_list& codes, int sps, int padding,
                                       std::size_t max_queued_bytes);

burst_synchronizer::sptr make_burst_synchronizer(const modem::code_list& codes, double sps,
                                                 double sample_rate);

/// Read it only while the flowgraph stands still.
const modem::survey& survey_of(const burst_synchronizer& block);

/// The synchronizer's symbols in, PDUs out: a fused receiver and a deframer.
packet_deframer::sptr make_packet_decoder(const modem::code_list& codes, int list_size);

} // namespace gr::hpcm
