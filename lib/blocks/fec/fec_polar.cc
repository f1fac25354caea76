// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hpcm/fec.h>

#include "scheme/list_plan.h"
#include "scheme/plain_polar_decoder.h"
#include "scheme/rate_matching.h"

#include <algorithm>
#include <stdexcept>

namespace gr::hpcm {
namespace {

constexpr int max_block_size = 1 << 19;

// The input is void* in GNU Radio 3.10.5, and const void* in 3.10.12.
template <class Input>
Input input_of(void (fec::generic_encoder::*work)(Input, void*));
using coder_input = decltype(input_of(&fec::generic_encoder::generic_work));

/// gr-fec's polar code in our terms: its bit i is our bit order[i], plus offset[i].
struct translation {
    translation(int block_size, int info_bits, const std::vector<int>& frozen,
                const std::vector<std::uint8_t>& values)
    {
        if (block_size < 1 || block_size > max_block_size ||
            !core::is_power_of_two(static_cast<std::size_t>(block_size))) {
            throw std::invalid_argument("block_size must be a power of two up to " +
                                        std::to_string(max_block_size) + ", not " +
                                        std::to_string(block_size));
        }
        const auto length = static_cast<std::size_t>(block_size);
        if (info_bits < 1 || frozen.size() + static_cast<std::size_t>(info_bits) != length ||
            values.size() > frozen.size()) {
            throw std::invalid_argument(
                "num_info_bits must be at least 1 and leave one position for each frozen "
                "position and value: there are " +
                std::to_string(frozen.size()) + " and " + std::to_string(values.size()) + " of " +
                std::to_string(length));
        }
        mask.assign(length, 1);
        // Frozen ones add a constant word to every codeword.
        std::vector<std::uint8_t> u(length);
        for (std::size_t i = 0; i < frozen.size(); ++i) {
            const auto position = static_cast<std::size_t>(frozen[i]);
            if (position >= length || mask[position] == 0) {
                throw std::invalid_argument("frozen position " + std::to_string(frozen[i]) +
                                            " is outside the block or appears twice");
            }
            mask[position] = 0;
            u[position] = i < values.size() && values[i] != 0 ? 1 : 0;
        }
        std::vector<core::word> constant(core::words_for(length));
        core::polar_code(std::vector<std::uint8_t>(length, 1)).encode(u.data(), constant.data());
        for (std::size_t i = 0; i < length; ++i) {
            const std::size_t ours = core::bit_reversed(i, length);
            order.push_back(static_cast<std::uint32_t>(ours));
            offset.push_back((constant[ours / core::word_bits] >> ours % core::word_bits) & 1);
        }
    }

    std::vector<std::uint8_t> mask;
    std::vector<std::uint32_t> order;
    std::vector<std::uint8_t> offset;
};

class fec_polar_encoder : public fec::generic_encoder
{
public:
    fec_polar_encoder(translation code, bool is_packed)
        : generic_encoder("hpcm_polar_encoder"), d_code(std::move(code)), d_polar(d_code.mask),
          d_item_bits(is_packed ? 8 : 1), d_words(core::words_for(d_polar.length())),
          d_ours(d_polar.length()), d_theirs(d_polar.length())
    {
        if (d_polar.info_bits() % d_item_bits != 0) {
            throw std::invalid_argument("is_packed needs num_info_bits to be a multiple of 8");
        }
    }

    void generic_work(coder_input in_buffer, void* out_buffer) override
    {
        const auto* in = static_cast<const std::uint8_t*>(in_buffer);
        auto* out = static_cast<std::uint8_t*>(out_buffer);
        if (d_item_bits == 8) {
            core::unpack_bytes(in, d_polar.info_bits() / 8, d_ours.data());
        } else {
            std::transform(in, in + d_polar.info_bits(), d_ours.begin(),
                           [](std::uint8_t bit) { return bit & 1; });
        }
        d_polar.encode(d_ours.data(), d_words.data());
        core::unpack_words(d_words.data(), d_ours.size(), d_ours.data());
        std::transform(d_code.order.begin(), d_code.order.end(), d_code.offset.begin(),
                       d_item_bits == 8 ? d_theirs.data() : out,
                       [ours = d_ours.data()](std::uint32_t at, std::uint8_t offset) {
                           return ours[at] ^ offset;
                       });
        if (d_item_bits == 8) {
            core::pack_bytes(d_theirs.data(), d_theirs.size() / 8, out);
        }
    }

    double rate() override { return static_cast<double>(get_output_size()) / get_input_size(); }
    int get_input_size() override { return static_cast<int>(d_polar.info_bits() / d_item_bits); }
    int get_output_size() override { return static_cast<int>(d_polar.length() / d_item_bits); }
    const char* get_input_conversion() override { return d_item_bits == 8 ? "pack" : "none"; }
    const char* get_output_conversion() override
    {
        return d_item_bits == 8 ? "packed_bits" : "none";
    }
    bool set_frame_size(unsigned int bits) override { return bits == d_polar.info_bits(); }

private:
    translation d_code;
    core::polar_code d_polar;
    std::size_t d_item_bits;
    std::vector<core::word> d_words;
    std::vector<std::uint8_t> d_ours;
    std::vector<std::uint8_t> d_theirs;
};

class fec_polar_decoder : public fec::generic_decoder
{
public:
    fec_polar_decoder(const translation& code, int list_size)
        : generic_decoder("hpcm_polar_decoder"), d_order(code.order), d_decoder(code.mask),
          d_list_size(core::checked_list_size(list_size)), d_signs(d_order.size()),
          d_llr(d_order.size())
    {
        for (std::size_t i = 0; i < d_order.size(); ++i) {
            d_signs[d_order[i]] = code.offset[i] != 0 ? 1.0F : -1.0F;
        }
    }

    void generic_work(coder_input in_buffer, void* out_buffer) override
    {
        const auto* in = static_cast<const float*>(in_buffer);
        for (std::size_t i = 0; i < d_llr.size(); ++i) {
            d_llr[i] = in[d_order[i]] * d_signs[i]; // Bit reversal is its own inverse.
        }
        d_decoder.decode(d_llr.data(), 1, static_cast<std::uint8_t*>(out_buffer), d_list_size);
    }

    double rate() override { return static_cast<double>(get_output_size()) / get_input_size(); }
    int get_input_size() override { return static_cast<int>(d_decoder.length()); }
    int get_output_size() override { return static_cast<int>(d_decoder.info_bits()); }
    bool set_frame_size(unsigned int bits) override { return bits == d_decoder.info_bits(); }

private:
    std::vector<std::uint32_t> d_order;
    core::plain_polar_decoder d_decoder;
    std::size_t d_list_size;
    std::vector<float> d_signs;
    std::vector<float> d_llr;
};

} // namespace

fec::generic_encoder::sptr
make_fec_polar_encoder(int block_size, int num_info_bits,
                       const std::vector<int>& frozen_bit_positions,
                       const std::vector<std::uint8_t>& frozen_bit_values, bool is_packed)
{
    return std::make_shared<fec_polar_encoder>(
        translation(block_size, num_info_bits, frozen_bit_positions, frozen_bit_values), is_packed);
}

fec::generic_decoder::sptr
make_fec_polar_decoder(int block_size, int num_info_bits,
                       const std::vector<int>& frozen_bit_positions,
                       const std::vector<std::uint8_t>& frozen_bit_values, int list_size)
{
    return std::make_shared<fec_polar_decoder>(
        translation(block_size, num_info_bits, frozen_bit_positions, frozen_bit_values), list_size);
}

} // namespace gr::hpcm
