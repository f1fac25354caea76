// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet_decoder.h"
#include "worker.h"

namespace gr::hpcm::modem {

/// How far a demodulator has come. Each burst that has ended by then has been delivered.
struct progress {
    double seconds = 0;
    bool has_radio_time = false; ///< Else the seconds count the samples.
    bool is_in_burst = false;
    std::uint64_t overloads = 0; ///< How often samples were lost, or have piled up.
};

/// Samples to packets. The caller's thread finds and equalises the bursts, and a second thread
/// decodes them meanwhile.
class demodulator
{
public:
    /// It gets each packet, good or failed, in their order, on the second thread.
    using handler = std::function<void(received_packet)>;

    demodulator(const code_list& codes, double sps, double sample_rate, int list_size,
                handler deliver)
        : d_receiver(codes, sps, sample_rate), d_decoder(codes, list_size),
          d_deliver(std::move(deliver))
    {
    }

    /// Forgets the stream.
    void restart() { d_receiver.restart(); }

    void tune(double frequency) { d_receiver.tune(frequency); }

    void add(const sample* samples, std::size_t count)
    {
        for (std::size_t done = 0; done < count; done += burst_receiver::best_piece) {
            d_receiver.add(samples + done, std::min(burst_receiver::best_piece, count - done));
            pass_bursts_on();
        }
    }

    /// Says that no more samples will come, and waits.
    void finish()
    {
        d_receiver.finish();
        pass_bursts_on();
        wait();
    }

    /// Calls `take` once the bursts that have been found so far are delivered.
    void after_delivery(std::function<void()> take) { d_worker.after_all(std::move(take)); }

    progress heard_until(std::uint64_t sample)
    {
        const radio_time time = clock().time_at(static_cast<double>(sample));
        return {static_cast<double>(time.seconds) + time.fraction, clock().has_radio_time(),
                d_receiver.is_in_burst(), clock().jump_count()};
    }

    /// Until each burst that has been found is delivered.
    void wait() { d_worker.wait(); }

    /// Bursts with a lower sequence number are delivered as they were equalised, without bytes.
    std::uint32_t first_decoded = 0;

    stream_clock& clock() { return d_receiver.clock(); }
    survey& spectrum() { return d_receiver.spectrum(); }

private:
    static constexpr std::size_t most_waiting_symbols = 65536;

    void pass_bursts_on()
    {
        while (std::optional<burst> found = d_receiver.next()) {
            const std::size_t symbols =
                found->received ? found->received->layout.symbols() : training_symbols;
            const bool is_decoded =
                found->report.about.value_or(header()).sequence >= first_decoded;
            d_worker.add(
                [this, is_decoded, each = std::move(*found)] {
                    d_deliver(is_decoded ? d_decoder.decode(each) : received_packet{each, {}});
                },
                symbols);
        }
    }

    burst_receiver d_receiver;
    packet_decoder d_decoder;
    handler d_deliver;
    worker d_worker{most_waiting_symbols};
};

} // namespace gr::hpcm::modem
