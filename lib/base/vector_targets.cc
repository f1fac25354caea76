// SPDX-License-Identifier: GPL-3.0-or-later
#include "vector_targets.h"

#include <cstdint>
#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "base/vector_targets.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

namespace gr::hpcm::core::HWY_NAMESPACE {
std::int64_t running_target() { return HWY_TARGET; }
} // namespace gr::hpcm::core::HWY_NAMESPACE

#if HWY_ONCE
namespace gr::hpcm::core {
namespace {

HWY_EXPORT(running_target);

// Asked once, because Highway reports only the forced target after a switch.
const std::vector<std::int64_t>& usable_targets()
{
    static const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
    return targets;
}

} // namespace

std::vector<std::string> vector_targets()
{
    std::vector<std::string> names;
    for (const std::int64_t target : usable_targets()) {
        names.emplace_back(hwy::TargetName(target));
    }
    return names;
}

std::string vector_target() { return hwy::TargetName(HWY_DYNAMIC_DISPATCH(running_target)()); }

void use_vector_target(const std::string& name)
{
    for (const std::int64_t target : usable_targets()) {
        if (name == hwy::TargetName(target)) {
            hwy::SetSupportedTargetsForTest(target);
            return;
        }
    }
    throw std::invalid_argument("this machine has no vector target '" + name + "'");
}

} // namespace gr::hpcm::core
#endif
