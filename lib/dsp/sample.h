// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/aligned.h"

#include <complex>

namespace gr::hpcm::modem {

constexpr double pi = 3.14159265358979323846;

using sample = std::complex<float>;
using sample_buffer = std::vector<sample>;

} // namespace gr::hpcm::modem
