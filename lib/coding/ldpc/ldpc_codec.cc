// SPDX-License-Identifier: GPL-3.0-or-later
#include "ldpc_codec.h"

#include <algorithm>
#include <stdexcept>
#include <string>

namespace gr::hpcm::core {
namespace {

constexpr std::size_t max_length = std::size_t{1} << 24;
constexpr float certain = 1e6F;

// The interleaver deals the block's first bits to the first bit of each of its symbols.
std::vector<std::uint32_t> places_of(std::size_t first_symbol, std::size_t symbols,
                                     symbol_bits layout, std::size_t length)
{
    std::vector<std::uint32_t> places;
    for (std::size_t bit = 0; bit < layout.count(); ++bit) {
        for (std::size_t symbol = first_symbol; symbol < first_symbol + symbols; ++symbol) {
            places.push_back(static_cast<std::uint32_t>(layout.place_of(symbol, bit, length)));
        }
    }
    return places;
}

void add_source(std::vector<layered_decoder::source>& sources, std::uint32_t place,
                std::uint32_t entry, std::uint32_t spacing)
{
    if (sources.empty() || entry != sources.back().entry + sources.back().count ||
        place != sources.back().place + spacing * sources.back().count) {
        sources.push_back({place, entry, 0});
    }
    ++sources.back().count;
}

} // namespace

ldpc_codec::ldpc_codec(std::size_t k, std::size_t n, symbol_bits symbol,
                       const tail_decoding& decoding)
    : d_info_bits(k), d_length(n), d_is_interleaved(symbol.levels > 0 && symbol.labels == 2),
      d_decoding(decoding)
{
    if (k < 1 || k > n || n > max_length) {
        throw std::invalid_argument(
            "an LDPC code needs 1 <= k <= n <= " + std::to_string(max_length) +
            ", not k = " + std::to_string(k) + " and n = " + std::to_string(n));
    }
    const base_graph& graph = code_block::graph_for(k, n);
    const std::size_t most = code_block::max_info_bits(graph);
    const std::size_t blocks = (k + most - 1) / most;
    const std::size_t symbols = n / symbol.count();
    for (std::size_t index = 0; index < blocks; ++index) {
        const std::size_t first_info = k * index / blocks;
        const std::size_t first_symbol = symbols * index / blocks;
        std::vector<std::uint32_t> places =
            places_of(first_symbol, symbols * (index + 1) / blocks - first_symbol, symbol, n);
        const code_block block(graph, k * (index + 1) / blocks - first_info, places.size());
        part& added = d_parts.emplace_back(
            part{block, first_info, std::move(places), layered_schedule(block), {}, 0});
        const std::vector<std::uint32_t>& sent = block.sent();
        for (std::size_t i = 0; i < sent.size() && (i == 0 || sent[i] != sent[0]); ++i) {
            add_source(added.sources, added.places[i], added.schedule.entry_of(sent[i]),
                       d_is_interleaved ? 2 : 1);
            ++added.period;
        }
    }
}

void ldpc_codec::encode(const std::uint8_t* info, std::uint8_t* bits)
{
    for (const part& each : d_parts) {
        const code_block& block = each.block;
        d_codeword.resize(block.columns() * block.lifting());
        const std::uint8_t* const codeword = d_codeword.data();
        block.encode(info + each.first_info, d_codeword.data());
        const std::uint32_t* position = block.sent().data();
        for (const std::uint32_t place : each.places) {
            bits[place] = codeword[*position++];
        }
    }
}

std::vector<std::uint32_t> ldpc_codec::positions() const
{
    std::vector<std::uint32_t> positions(d_length);
    std::uint32_t position = 0;
    for (const part& each : d_parts) {
        for (const std::uint32_t place : each.places) {
            positions[place] = position++;
        }
    }
    return positions;
}

std::vector<std::size_t> ldpc_codec::systematic_bits() const
{
    std::vector<std::size_t> bits(d_length, d_info_bits);
    for (const part& each : d_parts) {
        for (std::size_t i = 0; i < each.period && each.block.sent()[i] < each.block.info_bits();
             ++i) {
            bits[each.places[i]] = each.first_info + each.block.sent()[i];
        }
    }
    return bits;
}

bool ldpc_codec::decode_parts(const float* llr, std::uint8_t* info)
{
    // At the lowest rates the codeword is sent round and round. Its LLRs are added before rounding.
    for (const part& each : d_parts) {
        const std::size_t period = each.period;
        if (each.places.size() > period && llr != d_summed.data()) {
            clean_llrs(llr, d_length, at_least(d_summed, d_length));
            llr = d_summed.data();
        }
        for (std::size_t i = period; i < each.places.size(); ++i) {
            d_summed[each.places[i % period]] += llr[each.places[i]];
        }
    }
    to_soft(llr, d_length, at_least(d_llr, d_length));
    bool is_decided = true;
    for (part& each : d_parts) {
        is_decided &= d_decoder.decode(each.schedule, each.sources, d_is_interleaved, d_llr.data(),
                                       d_decoding.iterations, info + each.first_info);
    }
    return is_decided;
}

void ldpc_codec::decode(const float* llr, std::uint8_t* info)
{
    if (d_decoding.algorithm == ldpc_algorithm::min_sum) {
        decode_parts(llr, info);
        return;
    }
    clean_llrs(llr, d_length, at_least(d_summed, d_length));
    for (const part& each : d_parts) {
        d_exact_decoder.decode(each.block, each.places, d_summed.data(), d_decoding.iterations,
                               info + each.first_info);
    }
}

bool ldpc_codec::is_decodable()
{
    // Not the zero word, on which the decoder would stop at once.
    const std::vector<std::uint8_t> ones(d_info_bits, 1);
    std::vector<std::uint8_t> bits(d_length);
    encode(ones.data(), bits.data());
    std::vector<float> llr(d_length);
    std::transform(bits.begin(), bits.end(), llr.begin(),
                   [](std::uint8_t bit) { return bit != 0 ? -certain : certain; });
    return decode_parts(llr.data(), bits.data()) &&
           std::equal(ones.begin(), ones.end(), bits.begin());
}

bool ldpc_carries(std::size_t k, std::size_t n, symbol_bits symbol)
{
    // TS 38.214 lets a receiver skip any code of a higher rate.
    return k >= 1 && k <= n && 100 * k <= 95 * n && ldpc_codec(k, n, symbol).is_decodable();
}

std::size_t nearest_ldpc_bits(std::size_t k, std::size_t n, symbol_bits symbol)
{
    k = std::min(std::max<std::size_t>(k, 1), 95 * n / 100);
    while (k > 0 && !ldpc_carries(k, n, symbol)) {
        --k;
    }
    return k;
}

} // namespace gr::hpcm::core
