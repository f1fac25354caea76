// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "coding/crc.h"
#include "coding/ldpc/ldpc_codec.h"
#include "scheme/frame_format.h"
#include "scheme/list_plan.h"
#include "scheme/plain_polar_decoder.h"
#include "scheme/soft_cancellation.h"

#include <deque>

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

/// The last few decoders of one thread. Making one costs as much as decoding dozens of frames.
template <class Key, class Decoder>
class recent_decoders
{
public:
    /// One for more than `largest` LLRs is not kept, as it holds much memory.
    template <class Matches, class Make>
    std::shared_ptr<Decoder> get(std::size_t llrs, const Matches& matches, const Make& make)
    {
        constexpr std::size_t largest = std::size_t{1} << 18;
        constexpr std::size_t most = 8;
        if (llrs > largest) {
            return make().second;
        }
        for (const auto& [key, decoder] : d_kept) {
            if (matches(key)) {
                return decoder;
            }
        }
        d_kept.push_front(make());
        d_kept.resize(std::min(d_kept.size(), most));
        return d_kept.front().second;
    }

private:
    std::deque<std::pair<Key, std::shared_ptr<Decoder>>> d_kept;
};

/// The mask has a byte for each position.
std::shared_ptr<core::plain_polar_decoder> polar_decoder(const py::array& info,
                                                         std::size_t list_size)
{
    using mask = std::vector<std::uint8_t>;
    thread_local recent_decoders<mask, core::plain_polar_decoder> recent;
    const auto* const first = static_cast<const std::uint8_t*>(info.data());
    const auto* const end = first + info.size();
    return recent.get(
        info.size() * list_size,
        [&](const mask& kept) { return std::equal(kept.begin(), kept.end(), first, end); },
        [&] {
            const mask checked = to_mask(array<std::uint8_t>::ensure(info));
            return std::pair(checked, std::make_shared<core::plain_polar_decoder>(checked));
        });
}

bool holds_llrs(const py::handle& llr, bool may_be_integers)
{
    return array<float>::check_(llr) ||
           (may_be_integers && (array<std::int8_t>::check_(llr) || array<core::soft>::check_(llr)));
}

/// Takes rows or a lone frame.
array<std::uint8_t> polar_decode(const py::array& llr, const py::array& info, int list_size)
{
    const std::size_t size = core::checked_list_size(list_size);
    if (!holds_llrs(llr, size == 1) || info.itemsize() != 1) {
        throw std::invalid_argument("llr or info_mask has the wrong type");
    }
    const auto decoder = polar_decoder(info, size);
    const bool is_lone = llr.ndim() == 1 && llr.size() == info.size();
    const std::size_t frames = is_lone ? 1 : rows_of(llr, decoder->length());
    array<std::uint8_t> bits =
        is_lone ? array<std::uint8_t>(static_cast<py::ssize_t>(decoder->info_bits()))
                : make_rows<std::uint8_t>(frames, decoder->info_bits());
    std::uint8_t* const out = bits.mutable_data();
    const void* const in = llr.data();
    const auto bytes = static_cast<std::size_t>(llr.itemsize());

    const py::gil_scoped_release unlocked;
    if (bytes == sizeof(float)) {
        decoder->decode(static_cast<const float*>(in), frames, out, size);
    } else if (bytes == sizeof(core::soft)) {
        decoder->decode(static_cast<const core::soft*>(in), frames, out);
    } else {
        decoder->decode(static_cast<const std::int8_t*>(in), frames, out);
    }
    return bits;
}

/// None unless the arguments are just what SC decoding takes.
py::object polar_decode_if_ready(const py::handle& llr, const py::handle& info,
                                 const py::handle& list_size)
{
    if (!list_size.is(py::int_(1)) || !holds_llrs(llr, true) ||
        !(array<bool>::check_(info) || array<std::uint8_t>::check_(info))) {
        return py::none();
    }
    const auto rows = py::reinterpret_borrow<py::array>(llr);
    const auto mask = py::reinterpret_borrow<py::array>(info);
    const bool fits = mask.ndim() == 1 && (rows.ndim() == 1 || rows.ndim() == 2) &&
                      rows.shape(rows.ndim() - 1) == mask.size() &&
                      reinterpret_cast<std::uintptr_t>(rows.data()) % rows.itemsize() == 0;
    const auto count = static_cast<std::size_t>(mask.size());
    if (!fits ||
        core::first_too_wide(static_cast<const std::uint8_t*>(mask.data()), count, 1) < count) {
        return py::none();
    }
    return polar_decode(rows, mask, 1);
}

/// A row of bits and a metric for each path of each frame.
py::tuple polar_paths(const array<float>& llr, const array<std::uint8_t>& info, int list_size)
{
    const auto decoder = polar_decoder(info, core::checked_list_size(list_size));
    const std::size_t frames = rows_of(llr, decoder->length());
    const std::size_t paths = core::survivor_count(1, decoder->info_bits(), list_size);
    array<std::uint8_t> bits = make_rows<std::uint8_t>(frames * paths, decoder->info_bits());
    array<float> metrics = make_rows<float>(frames, paths);
    std::uint8_t* const out = bits.mutable_data();
    float* const metrics_out = metrics.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        for (std::size_t frame = 0; frame < frames; ++frame) {
            decoder->decode_paths(llr.data() + frame * decoder->length(), paths,
                                  out + frame * paths * decoder->info_bits(),
                                  metrics_out + frame * paths);
        }
    }
    return py::make_tuple(bits, metrics);
}

array<float> polar_extrinsic(const array<float>& llr, const array<std::uint8_t>& info,
                             int iterations)
{
    core::soft_cancellation decoder(to_mask(info));
    const auto length = static_cast<std::size_t>(info.size());
    const std::size_t frames = rows_of(llr, length);
    array<float> extrinsic = make_rows<float>(frames, length);
    float* const out = extrinsic.mutable_data();

    const py::gil_scoped_release unlocked;
    for (std::size_t frame = 0; frame < frames; ++frame) {
        decoder.decode(llr.data() + frame * length, iterations, out + frame * length);
    }
    return extrinsic;
}

array<std::uint8_t> with_crc(const array<std::uint8_t>& bits, std::size_t k,
                             const std::string& name)
{
    const core::crc crc(name);
    const std::size_t frames = rows_of(bits, k);
    const std::uint8_t* const in = checked_bits(bits);
    array<std::uint8_t> messages = make_rows<std::uint8_t>(frames, k + crc.bits());
    for (std::size_t frame = 0; frame < frames; ++frame) {
        std::uint8_t* const message = messages.mutable_data() + frame * (k + crc.bits());
        std::copy_n(in + frame * k, k, message);
        crc.append(message, k);
    }
    return messages;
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

array<std::uint8_t> ldpc_decode(const array<float>& llr, std::size_t k, std::size_t n,
                                const tail_decoding& decoding)
{
    const auto key = std::tuple(k, n, decoding.algorithm, decoding.iterations);
    thread_local recent_decoders<std::remove_const_t<decltype(key)>, core::ldpc_codec> recent;
    const auto codec = recent.get(
        n, [&](const auto& kept) { return kept == key; },
        [&] {
            return std::pair(
                key, std::make_shared<core::ldpc_codec>(k, n, core::symbol_bits{}, decoding));
        });
    const std::size_t frames = rows_of(llr, n);
    array<std::uint8_t> bits = make_rows<std::uint8_t>(frames, k);
    std::uint8_t* const out = bits.mutable_data();

    const py::gil_scoped_release unlocked;
    for (std::size_t frame = 0; frame < frames; ++frame) {
        codec->decode(llr.data() + frame * n, out + frame * k);
    }
    return bits;
}

} // namespace

void bind_plain_codes(py::module_& module)
{
    module.def("polar_encode", &polar_encode);
    module.def("polar_decode", &polar_decode);
    module.def("polar_decode_if_ready", &polar_decode_if_ready);
    module.def("polar_paths", &polar_paths);
    module.def("polar_extrinsic", &polar_extrinsic);
    module.def("with_crc", &with_crc);
    module.def("crc_bits", [](const std::string& name) { return core::crc(name).bits(); });
    py::class_<tail_decoding>(module, "TailDecoding")
        .def(py::init([](bool is_sum_product, int iterations, int list_size) {
            core::checked_list_size(list_size);
            return tail_decoding{is_sum_product ? ldpc_algorithm::sum_product
                                                : ldpc_algorithm::min_sum,
                                 iterations, list_size};
        }));
    module.def("ldpc_encode", &ldpc_encode);
    module.def("ldpc_decode", &ldpc_decode);
    module.def("ldpc_is_decodable",
               [](std::size_t k, std::size_t n) { return core::ldpc_codec(k, n).is_decodable(); });
    module.def("ldpc_positions", [](std::size_t k, std::size_t n, const frame_format& format) {
        core::symbol_bits symbol = core::tail_symbol(format);
        symbol.swaps_top_levels = !format.shaping_set.empty();
        return core::ldpc_codec(k, n, symbol).positions();
    });
    module.def("nearest_ldpc_bits", [](std::size_t k, const frame_format& format) {
        return core::nearest_ldpc_bits(k, core::stage_layouts(format).back().length,
                                       core::tail_symbol(format));
    });
}

} // namespace gr::hpcm::bindings
