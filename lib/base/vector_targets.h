// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::hpcm::core {

/// The instruction sets that this build has and this processor runs, best first.
std::vector<std::string> vector_targets();

/// The one that the kernels use now.
std::string vector_target();

/// Switches all kernels of the process, for tests and benchmarks. Nothing may be running.
void use_vector_target(const std::string& name);

} // namespace gr::hpcm::core
