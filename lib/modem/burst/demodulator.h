// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquisition.h"
#include "equalizer.h"

namespace gr::hpcm::modem {

struct demodulated {
    std::vector<sample> symbols; ///< The frames' symbols, of unit power and unscrambled.
    double noise = 1;            ///< Their error's power.
    double frequency = 0;        ///< Radians a symbol, over the whole burst.
    double end = 0;              ///< The last pilot's time, in symbols.
    bool is_intact = false;      ///< False if the pilots show a gap or a collision.
};

/// Recovers a whole burst's data symbols from its known symbols. Decisions cannot help: at the SNR
/// of these codes most are wrong. Having the whole burst, it can smooth instead of predict.
class demodulator
{
public:
    demodulator(std::size_t sps, std::size_t frame_symbols);

    /// Follows the pilots. If they vanish for longer than a frame, returns the time in symbols at
    /// which that became certain.
    std::optional<double> find_cut(const std::vector<sample>& input, const acquired& found,
                                   const burst_layout& layout);

    /// Goes on with the burst in which find_cut() has just found none.
    demodulated finish(const burst_layout& layout);

    /// The symbols that the input should hold beyond the layout's, for a sender with a slow clock.
    static std::size_t slack(const burst_layout& layout) { return layout.symbols() / 8192; }

private:
    void load_training(const acquired& found, const burst_layout& layout);
    void read_pilot(std::size_t number, double delay);
    std::optional<double> follow_pilots(double noise);
    void fit_sections(double noise);
    void refine_carrier(demodulated& result, double noise);
    void read_data(demodulated& result, const burst_layout& layout);

    std::size_t section_of(std::size_t known) const;
    sample carrier(std::size_t pilot) const;

    burst_samples d_samples;
    double d_absence_limit;
    double d_frequency = 0;
    double d_training_noise = 0;

    // For each known symbol: the training, then the pilots.
    std::vector<double> d_times;
    std::vector<sample> d_known;
    std::vector<equalizer::input> d_inputs;

    std::vector<double> d_read_delays; ///< At which each pilot's input was taken.

    // At the training's last symbol, then at each pilot.
    std::vector<double> d_delays;
    std::vector<double> d_phases;
    std::vector<double> d_log_gains;

    std::vector<equalizer> d_sections;
};

} // namespace gr::hpcm::modem
