// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_handover.h"
#include "modem/data_meter.h"
#include "modem/second_try.h"
#include "packet/code_list.h"
#include "waveform/single_carrier/diagnosing/examiner.h"

namespace gr::hpcm {

/// The message side of the blocks that put out PDUs: it checks each packet, tries a failed one
/// again, and reports it.
class pdu_output : public packet_deframer, public handover_end
{
public:
    std::uint64_t packets() const override { return d_packets; }
    std::uint64_t failed_packets() const override { return d_failed_packets; }

    void forecast(int /*noutput_items*/, gr_vector_int& required_items) override
    {
        required_items[0] = 1;
    }

protected:
    explicit pdu_output(modem::code_list codes) : d_codes(std::move(codes)) {}

    /// The last constructor must call it, once the whole block exists.
    void open_ports();

    /// Takes the value of a tag `packet`. Returns the frames that follow it, or reports a failure
    /// and returns 0.
    std::size_t begin_packet(const pmt::pmt_t& dict);

    /// Of the packet at hand.
    std::size_t code_index() const { return d_code; }
    const code::sptr& packet_code() const { return d_codes[d_code]; }

    /// Takes the frames' payloads, which it may mend, and the CRC's verdict on each.
    void finish_packet(std::uint8_t* bits, const std::vector<bool>& passed);
    void fail_as(const char* reason, const std::vector<std::uint8_t>& bytes = {});

private:
    bool rescue(std::uint8_t* bits, const std::vector<bool>& passed,
                const std::function<bool()>& is_whole);
    void warn_of_another_code();
    void fail(const pmt::pmt_t& metadata, const std::vector<std::uint8_t>& bytes);

    const pmt::pmt_t d_good_port = pmt::intern("pdus");
    const pmt::pmt_t d_fail_port = pmt::intern("fail");
    modem::code_list d_codes;
    modem::for_each_code<modem::data_meter> d_meters;
    modem::for_each_code<modem::second_try> d_rescuers;
    modem::examiner d_examiner;

    // The packet at hand.
    std::size_t d_code = 0;
    burst_handover::burst d_burst;
    pmt::pmt_t d_metadata;
    modem::header d_about;

    std::optional<std::uint32_t> d_last_other_code;
    std::atomic<std::uint64_t> d_packets{0};
    std::atomic<std::uint64_t> d_failed_packets{0};
};

} // namespace gr::hpcm
