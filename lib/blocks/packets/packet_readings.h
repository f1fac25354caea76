// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/data_meter.h"
#include "packet/symptoms.h"

#include <pmt/pmt.h>

namespace gr::hpcm {

/// The Es/N0 for an error of this power. Samples that defeat the estimates must not reach the
/// demapper as an SNR that is NaN.
double snr_db_of(double noise);

/// A packet's metadata without this entry and those that were added after it.
pmt::pmt_t without_from(const pmt::pmt_t& dict, const char* first);

/// The synchronizer adds a burst's readings and then the noise, both last. The data's readings take
/// the noise's place.
pmt::pmt_t with_noise(const pmt::pmt_t& dict, double noise);
pmt::pmt_t with_readings(const pmt::pmt_t& dict, const modem::received_burst& burst);
pmt::pmt_t with_readings(const pmt::pmt_t& dict, const modem::data_readings& data);
pmt::pmt_t with_readings(const pmt::pmt_t& dict, const modem::symptoms& signs);

} // namespace gr::hpcm
