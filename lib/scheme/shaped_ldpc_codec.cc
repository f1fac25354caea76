// SPDX-License-Identifier: GPL-3.0-or-later
#include "shaped_ldpc_codec.h"

#include "rate_matching.h"
#include "shaping_layout.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::hpcm::core {
namespace {

std::vector<std::uint8_t> polar_mask_of(const code& code)
{
    std::vector<std::uint8_t> mask = shaping_mask(code);
    mask.resize(mother_length(1, code.pam_symbols()));
    return mask;
}

/// The other positions among the first `count`. The rest are shortened.
std::vector<std::uint8_t> complement(std::vector<std::uint8_t> mask, std::size_t count)
{
    std::for_each_n(mask.begin(), count, [](std::uint8_t& bit) { bit ^= 1; });
    return mask;
}

/// The code's energy tells how often an amplitude lies in the outer half.
float prior_of(const code& code)
{
    const double points = code.format().qam;
    const double inner_energy = (points / 4 - 1) / (points - 1);
    const double outer = (code.format().shaped_energy - inner_energy) / (2 - 2 * inner_energy);
    const double within = std::clamp(outer, 0.001, 0.999);
    return static_cast<float>(std::log(within / (1 - within)));
}

} // namespace

shaped_ldpc_codec::shaped_ldpc_codec(const code& code)
    : shaped_ldpc_codec(code, polar_mask_of(code))
{
}

shaped_ldpc_codec::shaped_ldpc_codec(const code& code, const std::vector<std::uint8_t>& free_mask)
    : d_ldpc(code.stages().back().info_bits, code.stages().back().length,
             {static_cast<std::size_t>(code.levels()), 2, true}, code.decoding()),
      d_count(code.pam_symbols()), d_prior(prior_of(code)),
      d_payload(complement(free_mask, d_count)), d_shaping(free_mask), d_search(free_mask, {}),
      d_info(d_ldpc.info_bits()), d_inner(free_mask.size()),
      d_codeword(words_for(free_mask.size())), d_changes(d_codeword.size()),
      d_costs(free_mask.size(), max_soft), d_llr(d_ldpc.length())
{
    const std::vector<std::size_t> carried = d_ldpc.systematic_bits();
    std::copy_n(&carried[carried.size() - 2 * d_count], d_count, std::back_inserter(d_order));
    std::vector<bool> is_taken(d_info.size() + 1);
    for (const std::size_t bit : d_order) {
        is_taken[bit] = true;
    }
    if (is_taken.back()) {
        throw std::invalid_argument(
            "this rate is too low to shape an LDPC tail; use a smaller QAM");
    }
    for (std::size_t bit = 0; bit < d_info.size(); ++bit) {
        if (!is_taken[bit]) {
            d_order.push_back(bit);
        }
    }
}

void shaped_ldpc_codec::encode(const std::uint8_t* info, std::uint8_t* bits)
{
    d_payload.encode(info, d_codeword.data());
    unpack_words(d_codeword.data(), d_count, d_inner.data());
    std::transform(d_inner.data(), d_inner.data() + d_count, d_costs.data(),
                   [](std::uint8_t is_inner) { return is_inner != 0 ? 1 : -1; });
    const word no_key = 0;
    d_search.find(d_costs.data(), 1, &no_key, d_codeword.data(), d_changes.data());
    std::transform(d_codeword.begin(), d_codeword.end(), d_changes.begin(), d_codeword.begin(),
                   std::bit_xor<>());
    unpack_words(d_codeword.data(), d_count, d_inner.data());
    for (std::size_t i = 0; i < d_order.size(); ++i) {
        d_info[d_order[i]] = i < d_count ? d_inner[i] : info[i - d_shaping.info_bits()];
    }
    d_ldpc.encode(d_info.data(), bits);
}

void shaped_ldpc_codec::decode(const float* llr, std::uint8_t* info)
{
    std::copy_n(llr, d_llr.size(), d_llr.data());
    std::for_each_n(&d_llr[d_llr.size() - 2 * d_count], d_count,
                    [this](float& each) { each += d_prior; });
    d_ldpc.decode(d_llr.data(), d_info.data());
    for (std::size_t i = 0; i < d_order.size(); ++i) {
        (i < d_count ? d_inner[i] : info[i - d_shaping.info_bits()]) = d_info[d_order[i]];
    }
    pack_words(d_inner.data(), d_inner.size(), d_codeword.data());
    d_payload.extract_info(d_codeword.data(), 1, info, 0);
    d_shaping.extract_info(d_codeword.data(), 1, info + d_info.size() - d_shaping.info_bits(), 0);
}

} // namespace gr::hpcm::core
