// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "coding/ldpc/ldpc_codec.h"
#include "scheme/list_plan.h"
#include "scheme/stage_decoder.h"

namespace gr::hpcm::bindings {
namespace {

array<std::uint8_t> polar_encode(const array<std::uint8_t>& bits, const array<std::uint8_t>& info)
{
    core::polar_code polar(to_mask(info));
    const std::size_t frames = rows_of(bits, polar.info_bits());
    const std::uint8_t* in = checked_bits(bits);
    array<std::uint8_t> codewords = make_rows<std::uint8_t>(frames, polar.length());
    std::uint8_t* const out = codewords.mutable_data();

    const py::gil_scoped_release unlocked;
    std::vector<core::word> packed(core::words_for(polar.length()));
    for (std::size_t frame = 0; frame < frames; ++frame) {
        polar.encode(in + frame * polar.info_bits(), packed.data());
        core::unpack_words(packed.data(), polar.length(), out + frame * polar.length());
    }
    return codewords;
}

array<std::uint8_t> decode_rows(core::stage_decoder decoder, const array<float>& llr,
                                std::size_t list_size)
{
    const std::size_t frames = rows_of(llr, decoder.length());
    array<std::uint8_t> bits = make_rows<std::uint8_t>(frames, decoder.info_bits());
    std::uint8_t* const out = bits.mutable_data();

    const py::gil_scoped_release unlocked;
    decoder.decode_rows(llr.data(), frames, out, list_size);
    return bits;
}

array<std::uint8_t> polar_decode(const array<float>& llr, const array<std::uint8_t>& info,
                                 int list_size)
{
    return decode_rows(core::stage_decoder(to_mask(info)), llr, core::checked_list_size(list_size));
}

array<std::uint8_t> polar_decode_integers(const array<core::soft>& llr,
                                          const array<std::uint8_t>& info)
{
    core::stage_decoder decoder(to_mask(info));
    const std::size_t frames = rows_of(llr, decoder.length());
    array<std::uint8_t> bits = make_rows<std::uint8_t>(frames, decoder.info_bits());
    std::uint8_t* const out = bits.mutable_data();

    const py::gil_scoped_release unlocked;
    const std::size_t batch = core::batch_frames(decoder.length());
    for (std::size_t first = 0; first < frames; first += batch) {
        const core::soft* const rows = llr.data() + first * decoder.length();
        const std::size_t bytes = decoder.length() * sizeof(core::soft);
        const auto fetch = [&](std::size_t i) {
            core::prefetch(rows + i * decoder.length(), bytes, bytes);
        };
        decoder.decode(rows, std::min(batch, frames - first), nullptr, fetch,
                       out + first * decoder.info_bits(), decoder.info_bits());
    }
    return bits;
}

/// For the benchmark: one call of the core for each frame.
void polar_decode_singly(const array<float>& llr, const array<std::uint8_t>& info)
{
    core::stage_decoder decoder(to_mask(info));
    std::vector<std::uint8_t> bits(decoder.info_bits());
    for (std::size_t frame = 0, frames = rows_of(llr, decoder.length()); frame < frames; ++frame) {
        decoder.decode_rows(llr.data() + frame * decoder.length(), 1, bits.data());
    }
}

array<std::uint8_t> ldpc_encode(const array<std::uint8_t>& bits, std::size_t k, std::size_t n)
{
    core::ldpc_codec codec(k, n);
    const std::size_t frames = rows_of(bits, k);
    const std::uint8_t* in = checked_bits(bits);
    array<std::uint8_t> codewords = make_rows<std::uint8_t>(frames, n);
    std::uint8_t* const out = codewords.mutable_data();

    const py::gil_scoped_release unlocked;
    for (std::size_t frame = 0; frame < frames; ++frame) {
        codec.encode(in + frame * k, out + frame * n);
    }
    return codewords;
}

array<std::uint8_t> ldpc_decode(const array<float>& llr, std::size_t k, std::size_t n)
{
    return decode_rows(core::stage_decoder(std::make_shared<core::ldpc_codec>(k, n)), llr, 1);
}

} // namespace

void bind_plain_codes(py::module_& module)
{
    module.def("polar_encode", &polar_encode);
    module.def("polar_decode", &polar_decode);
    module.def("polar_decode_integers", &polar_decode_integers);
    module.def("polar_decode_singly", &polar_decode_singly);
    module.def("ldpc_encode", &ldpc_encode);
    module.def("ldpc_decode", &ldpc_decode);
    module.def("ldpc_is_decodable",
               [](std::size_t k, std::size_t n) { return core::ldpc_codec(k, n).is_decodable(); });
    module.def("nearest_ldpc_bits", &core::nearest_ldpc_bits);
}

} // namespace gr::hpcm::bindings
