// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hpcm/fec.h>

#include "base/bits.h"
#include "base/split_mix.h"
#include "scheme/frame_format.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>
#include <mutex>
#include <numeric>
#include <stdexcept>

namespace gr::hpcm {
namespace {

bool is(const char* conversion, const char* name) { return std::strcmp(conversion, name) == 0; }

/// Coders keep state while they work, and several codes may share one.
std::shared_ptr<std::mutex> mutex_of(const void* coder)
{
    static std::mutex guard;
    static std::map<const void*, std::weak_ptr<std::mutex>> known;
    const std::scoped_lock lock(guard);
    for (auto each = known.begin(); each != known.end();) {
        each = each->second.expired() ? known.erase(each) : std::next(each);
    }
    std::shared_ptr<std::mutex> mutex = known[coder].lock();
    if (!mutex) {
        known[coder] = mutex = std::make_shared<std::mutex>();
    }
    return mutex;
}

/// Does for one frame what gr-fec's extended_encoder and extended_decoder do for a stream.
class fec_tail : public tail_codec
{
public:
    fec_tail(fec::generic_encoder::sptr encoder, fec::generic_decoder::sptr decoder)
        : d_encoder(std::move(encoder)), d_decoder(std::move(decoder)),
          d_packs_info(is(d_encoder->get_input_conversion(), "pack")),
          d_packs_codeword(is(d_encoder->get_output_conversion(), "packed_bits")),
          d_takes_hard_bits(is(d_decoder->get_input_conversion(), "packed_bits")),
          d_gives_bytes(is(d_decoder->get_output_conversion(), "unpack")),
          d_k(size_of(d_encoder->get_input_size(), d_packs_info)),
          d_n(size_of(d_encoder->get_output_size(), d_packs_codeword)),
          // Some of gr-fec's coders read or write a little past their stated sizes.
          d_bytes_in(d_n + d_k + slack), d_bytes_out(d_n + d_k + slack), d_soft(d_n + slack)
    {
        if (d_decoder->get_history() != 0) {
            throw std::invalid_argument("the tail's decoder looks into the next frame, as in "
                                        "CC_STREAMING; use CC_TERMINATED or CC_TAILBITING");
        }
        const std::size_t n = size_of(d_decoder->get_input_size(), d_takes_hard_bits);
        const std::size_t k = size_of(d_decoder->get_output_size(), d_gives_bytes);
        if (n != d_n || k != d_k || k == 0 || n == 0) {
            throw std::invalid_argument("the tail's decoder is for a " + name_of(n, k) +
                                        " code and its encoder for a " + name_of(d_n, d_k) +
                                        " code");
        }
    }

    std::size_t info_bits() const override { return d_blocks * d_k; }
    std::size_t length() const override { return d_blocks * d_n; }

    void fill(const frame_format& format)
    {
        const std::size_t wanted = core::stage_layouts(format).back().length;
        if (wanted % d_n != 0) {
            refuse_size(wanted, static_cast<std::size_t>(format.symbols));
        }
        check_round_trip();
        d_blocks = wanted / d_n;
    }

    void encode(const std::uint8_t* info, std::uint8_t* bits) override
    {
        const std::scoped_lock lock(d_mutex, *d_encoder_mutex);
        for (std::size_t block = 0; block < d_blocks; ++block, info += d_k, bits += d_n) {
            if (d_packs_info) {
                core::pack_bytes(info, d_k / 8, d_bytes_in.data());
            } else {
                std::copy_n(info, d_k, d_bytes_in.data());
            }
            d_encoder->generic_work(d_bytes_in.data(), d_bytes_out.data());
            take_output(d_packs_codeword, d_n, bits);
        }
    }

    void decode(const float* llr, std::uint8_t* info) override
    {
        const std::scoped_lock lock(d_mutex, *d_decoder_mutex);
        for (std::size_t block = 0; block < d_blocks; ++block, llr += d_n, info += d_k) {
            d_decoder->generic_work(soft_input(llr), d_bytes_out.data());
            take_output(d_gives_bytes, d_k, info);
        }
    }

private:
    static constexpr std::size_t slack = 256;

    static std::size_t size_of(int items, bool packed)
    {
        return static_cast<std::size_t>(std::max(items, 0)) * (packed ? 8 : 1);
    }

    static std::string name_of(std::size_t n, std::size_t k)
    {
        return "(" + std::to_string(n) + "," + std::to_string(k) + ")";
    }

    [[noreturn]] void refuse_size(std::size_t wanted, std::size_t symbols) const
    {
        const std::size_t step = d_n / std::gcd(d_n, wanted / symbols);
        const std::size_t below = symbols / step * step;
        throw std::invalid_argument(
            "blocks of a " + name_of(d_n, d_k) + " code do not fill a tail of " +
            std::to_string(wanted) + " bits; give the coders a frame size that encodes to " +
            std::to_string(wanted) + " bits, or set symbols to " +
            (below > 0 ? std::to_string(below) + " or " : "") + std::to_string(below + step));
    }

    void check_round_trip()
    {
        core::split_mix random(0);
        std::vector<std::uint8_t> info(d_k);
        std::vector<std::uint8_t> bits(d_n + d_k);
        std::vector<float> llr(d_n);
        for (int frame = 0; frame < 4; ++frame) {
            std::generate(info.begin(), info.end(), [&] { return random.next() & 1; });
            encode(info.data(), bits.data());
            std::transform(bits.data(), bits.data() + d_n, llr.begin(),
                           [](std::uint8_t bit) { return bit != 0 ? -1.0F : 1.0F; });
            decode(llr.data(), bits.data());
            if (!std::equal(info.begin(), info.end(), bits.begin())) {
                throw std::invalid_argument("the tail's decoder does not undo its encoder, even "
                                            "without noise; give both the same parameters");
            }
        }
    }

    void take_output(bool packed, std::size_t count, std::uint8_t* bits) const
    {
        if (packed) {
            core::unpack_bytes(d_bytes_out.data(), count / 8, bits);
        } else {
            std::transform(d_bytes_out.data(), d_bytes_out.data() + count, bits,
                           [](std::uint8_t value) { return value & 1; });
        }
    }

    /// gr-fec's decoders expect values around +1 for bit 1 and -1 for bit 0, not LLRs.
    void* soft_input(const float* llr)
    {
        const double sum = std::accumulate(llr, llr + d_n, 0.0, [](double so_far, float value) {
            return so_far + std::abs(value);
        });
        const bool as_bytes = is(d_decoder->get_input_conversion(), "uchar");
        const double scale =
            (as_bytes ? -48.0 : -1.0) * static_cast<double>(d_n) / std::max(sum, 1e-30);
        const double shift = d_decoder->get_shift();
        for (std::size_t i = 0; i < d_n; ++i) {
            d_soft[i] = static_cast<float>(llr[i] * scale + shift);
            const long level = std::clamp(std::lrint(d_soft[i]), 0L, 255L);
            d_bytes_in[i] = static_cast<std::uint8_t>(d_takes_hard_bits ? long{llr[i] < 0} : level);
        }
        if (d_takes_hard_bits) {
            core::pack_bytes(d_bytes_in.data(), d_n / 8, d_bytes_in.data());
        }
        return as_bytes || d_takes_hard_bits ? static_cast<void*>(d_bytes_in.data())
                                             : d_soft.data();
    }

    fec::generic_encoder::sptr d_encoder;
    fec::generic_decoder::sptr d_decoder;
    bool d_packs_info;
    bool d_packs_codeword;
    bool d_takes_hard_bits;
    bool d_gives_bytes;
    std::size_t d_k;
    std::size_t d_n;
    std::size_t d_blocks = 1;
    std::shared_ptr<std::mutex> d_encoder_mutex = mutex_of(d_encoder.get());
    std::shared_ptr<std::mutex> d_decoder_mutex = mutex_of(d_decoder.get());
    std::mutex d_mutex; ///< For the buffers.
    std::vector<std::uint8_t> d_bytes_in;
    std::vector<std::uint8_t> d_bytes_out;
    std::vector<float> d_soft;
};

} // namespace

std::shared_ptr<tail_codec> make_fec_tail(const frame_format& format,
                                          fec::generic_encoder::sptr encoder,
                                          fec::generic_decoder::sptr decoder)
{
    if (!encoder || !decoder) {
        throw std::invalid_argument("a tail needs an encoder and a decoder, not a null pointer");
    }
    auto tail = std::make_shared<fec_tail>(std::move(encoder), std::move(decoder));
    tail->fill(format);
    return tail;
}

} // namespace gr::hpcm
