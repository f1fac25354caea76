// SPDX-License-Identifier: GPL-3.0-or-later
#include "codeword_search.h"

#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/polar/codeword_search.cc"
#include <hwy/foreach_target.h>

#include "path_rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::hpcm::core::HWY_NAMESPACE {
namespace {

static_assert(row_paths == codeword_search::list_size);
constexpr std::size_t lane_bits = 16;      // positions whose bits share a row
constexpr std::size_t forkless_length = 8; // So many free positions together follow their LLRs.
constexpr int most_cost = 2047;            // With a candidate's number, it fills 15 bits.
alignas(16) constexpr path_pattern one_path = pattern_of([](std::size_t path) {
    return path == 0 ? 0 : most_cost;
});

using V = soft_vector;

/// Walks the tree for the frames of one row. A node's LLRs are followed by its children's. Each
/// node says where its paths have come from, and its parent reads its own rows through that.
class search_walk
{
public:
    search_walk(const search_job& job, std::size_t first)
        : d_costs(row_of(one_path)), d_job(job), d_first(first),
          d_frames(std::min(row_frames, job.frames - first)), d_words(words_for(job.length)),
          d_block(job.precoded->begin())
    {
        for (std::size_t lane = 0; lane < row_lanes && !job.precoded->empty(); ++lane) {
            d_keys[lane] = job.start_keys[frame_of(lane)];
        }
    }

    void run()
    {
        auto* const llr = reinterpret_cast<path_row*>(d_job.scratch);
        path_row* const bits = llr + 2 * d_job.length + row_paths;
        load(llr);
        path_row sources;
        decode(llr, 0, d_job.length, bits, sources);
        store_best(bits);
    }

private:
    /// Spare lanes repeat the last frame.
    std::size_t frame_of(std::size_t lane) const
    {
        return d_first + std::min(lane / row_paths, d_frames - 1);
    }

    /// Eight positions of each frame go to the first of their rows, and from there to all eight.
    void load(path_row* rows) const
    {
        const std::size_t length = d_job.length;
        for (std::size_t lane = 0; lane < row_lanes; lane += row_paths) {
            const soft* const from = d_job.llr + frame_of(lane) * length;
            std::copy_n(from, length % row_paths, d_job.scratch + lane);
            for (std::size_t start = 0; start + row_paths <= length; start += row_paths) {
                std::memcpy(d_job.scratch + start * row_lanes + lane, from + start,
                            sizeof(path_pattern));
            }
        }
        for (std::size_t start = 0; start < length; start += row_paths) {
            const path_row together = load_row(d_job.scratch + start * row_lanes);
            for (std::size_t i = 0; i < row_paths; ++i) {
                rows[start + i] = picked(together, row_of(source_of(i)));
            }
        }
    }

    void store_best(const path_row* bits) const
    {
        std::array<soft, row_lanes> costs;
        store_row(d_costs, costs.data());
        for (std::size_t frame = 0; frame < d_frames; ++frame) {
            const soft* const own = &costs[frame * row_paths];
            const auto lane =
                static_cast<std::size_t>(std::min_element(own, own + row_paths) - costs.data());
            for (std::size_t i = 0; i < d_words; ++i) {
                d_job.changes[(d_first + frame) * d_words + i] =
                    word_of(bits + i * (word_bits / lane_bits), lane) &
                    low_bits(std::min(d_job.length, word_bits));
            }
        }
    }

    static HWY_INLINE word word_of(const path_row* bits, std::size_t lane)
    {
        word joined = 0;
        for (std::size_t row = 0; row < word_bits / lane_bits; ++row) {
            std::uint16_t part = 0;
            std::memcpy(&part, reinterpret_cast<const char*>(bits + row) + 2 * lane, 2);
            joined |= word{part} << (row * lane_bits);
        }
        return joined;
    }

    static HWY_INLINE path_row flipped(const path_row& llr, const path_row& bits, std::size_t i)
    {
        const auto flip = [i](V value, V known) HWY_ATTR {
            const V mask = hn::ShiftRight<15>(hn::ShiftLeftSame(known, static_cast<int>(15 - i)));
            return hn::SaturatedSub(hn::Xor(value, mask), mask);
        };
        return each_lane(flip, llr, bits);
    }

    static HWY_INLINE path_row sum(const path_row& a, const path_row& b)
    {
        return each_lane([](V x, V y) HWY_ATTR { return plus(x, y); }, a, b);
    }

    static HWY_INLINE path_row bit_sum(const path_row& a, const path_row& b)
    {
        return each_lane([](V x, V y) HWY_ATTR { return hn::Xor(x, y); }, a, b);
    }

    static HWY_INLINE void check_rows(path_row* llr, std::size_t half)
    {
        const auto check = [](V a, V b) HWY_ATTR { return check_node(a, b); };
        for (std::size_t i = 0; i < half; ++i) {
            llr[2 * half + i] = each_lane(check, llr[i], llr[half + i]);
        }
    }

    /// For up to a row of bits.
    static HWY_INLINE void variable_rows(const path_row* first, const path_row* second,
                                         std::size_t count, const path_row& known,
                                         const path_row& from, path_row* out)
    {
        const path_row bits = known;   // NOLINT(performance-unnecessary-copy-initialization): `out`
        const path_row sources = from; // NOLINT(performance-unnecessary-copy-initialization)
        HWY_UNROLL(16)
        for (std::size_t i = 0; i < count; ++i) {
            out[i] = sum(flipped(picked(first[i], sources), bits, i), picked(second[i], sources));
        }
    }

    HWY_INLINE void charge_fixed(const path_row* llr, std::size_t length)
    {
        const auto charge = [](V cost, V value) HWY_ATTR {
            return hn::SaturatedSub(cost, hn::Min(value, all_softs(0)));
        };
        path_row costs = d_costs;
        for (std::size_t i = 0; i < length; ++i) {
            costs = each_lane(charge, costs, llr[i]);
        }
        d_costs = costs;
    }

    HWY_INLINE path_row relative_costs() const
    {
        const auto above = [](V cost, V least) HWY_ATTR {
            return hn::Min(hn::Sub(cost, least), all_softs(most_cost));
        };
        return each_lane(above, d_costs, least_of_frame(d_costs));
    }

    static HWY_INLINE path_row signs(const path_row* llr, std::size_t count)
    {
        const auto shift_in = [](V bits, V value) HWY_ATTR {
            return hn::Sub(hn::Add(bits, bits), hn::ShiftRight<15>(value));
        };
        path_row bits = row_of(0);
        for (std::size_t i = count; i-- > 0;) {
            bits = each_lane(shift_in, bits, llr[i]);
        }
        return bits;
    }

    /// A candidate's key is its cost, then its bit, then its path.
    HWY_INLINE void fork(const path_row& llr, path_row& bit, path_row& sources)
    {
        const auto key_of = [](V cost, V against, V number) HWY_ATTR {
            const V total = plus(cost, hn::Max(against, all_softs(0)));
            return hn::Or(hn::ShiftLeft<4>(hn::Min(total, all_softs(most_cost))), number);
        };
        const path_row costs = relative_costs();
        const path_row numbers = row_of(path_numbers);
        const path_row opposite = each_lane([](V value) HWY_ATTR { return negated(value); }, llr);
        const path_row keys =
            least_eight(each_lane(key_of, costs, opposite, numbers),
                        each_lane(key_of, costs, llr, sum(numbers, row_of(row_paths))));
        d_costs = each_lane([](V key) HWY_ATTR { return hn::ShiftRight<4>(key); }, keys);
        bit = each_lane(
            [](V key) HWY_ATTR { return hn::And(hn::ShiftRight<3>(key), all_softs(1)); }, keys);
        const auto source = [](V key) HWY_ATTR {
            const V path = hn::And(key, all_softs(7));
            return hn::Or(hn::Or(hn::Add(path, path), all_softs(source_of(0))),
                          hn::ShiftLeft<9>(path));
        };
        sources = each_lane(source, keys);
    }

    /// A node of up to a row of bits. `free` has its positions in the lowest bits.
    template <std::size_t N>
    HWY_INLINE void decode_short(path_row* llr, word free, path_row& bits, path_row& sources)
    {
        free &= low_bits(N);
        if (free == 0 || (N >= forkless_length && free == low_bits(N))) {
            if (free == 0) {
                charge_fixed(llr, N);
            }
            bits = free == 0 ? row_of(0) : signs(llr, N);
            sources = row_of(partner_sources<0>);
        } else if constexpr (N == 1) {
            fork(llr[0], bits, sources);
        } else if constexpr (N == 2) {
            decode_halves<1>(llr, free, bits, sources);
        } else {
            call_halves<N / 2>(llr, free, bits, sources);
        }
    }

    template <std::size_t Half>
    HWY_NOINLINE void call_halves(path_row* llr, word free, path_row& bits, path_row& sources)
    {
        decode_halves<Half>(llr, free, bits, sources);
    }

    template <std::size_t Half>
    HWY_INLINE void decode_halves(path_row* llr, word free, path_row& bits, path_row& sources)
    {
        path_row* const child = llr + 2 * Half;
        path_row left;
        path_row left_sources;
        check_rows(llr, Half);
        decode_short<Half>(child, free, left, left_sources);
        variable_rows(llr, llr + Half, Half, left, left_sources, child);
        path_row right;
        path_row right_sources;
        decode_short<Half>(child, free >> Half, right, right_sources);
        const auto twice = [](V value)
                               HWY_ATTR { return hn::Or(value, hn::ShiftLeft<Half>(value)); };
        bits = bit_sum(picked(left, right_sources), each_lane(twice, right));
        sources = picked(left_sources, right_sources);
    }

    /// Finds the template for a node of N positions or fewer.
    template <std::size_t N>
    void decode_row(path_row* llr, std::size_t length, word free, path_row& bits, path_row& sources)
    {
        if constexpr (N > 1) {
            if (length < N) {
                decode_row<N / 2>(llr, length, free, bits, sources);
                return;
            }
        }
        decode_short<N>(llr, free, bits, sources);
    }

    bool is_all_free(std::size_t first, std::size_t length) const
    {
        const word* const free = d_job.free + first / word_bits;
        if (length < word_bits) {
            return (~*free >> first % word_bits & low_bits(length)) == 0;
        }
        return std::all_of(free, free + length / word_bits, [](word x) { return x == ~word{0}; });
    }

    void decode_plain(path_row* llr, std::size_t first, std::size_t length, path_row* bits,
                      path_row& sources)
    {
        const word free = d_job.free[first / word_bits] >> first % word_bits;
        if (length <= lane_bits) {
            decode_row<lane_bits>(llr, length, free, *bits, sources);
            return;
        }
        const bool is_fixed = length <= word_bits && (free & low_bits(length)) == 0;
        if (is_fixed || is_all_free(first, length)) {
            charge_fixed(llr, is_fixed ? length : 0);
            for (std::size_t i = 0; i < length; i += lane_bits) {
                *bits++ = signs(llr + i, is_fixed ? 0 : lane_bits);
            }
            sources = row_of(partner_sources<0>);
            return;
        }
        const std::size_t half = length / 2;
        const std::size_t rows = half / lane_bits;
        path_row left_sources;
        check_rows(llr, half);
        decode(llr + length, first, half, bits, left_sources);
        for (std::size_t row = 0, i = 0; row < rows; ++row, i += lane_bits) {
            variable_rows(llr + i, llr + half + i, lane_bits, bits[row], left_sources,
                          llr + length + i);
        }
        decode(llr + length, first + half, half, bits + rows, sources);
        for (std::size_t row = 0; row < rows; ++row) {
            bits[row] = bit_sum(picked(bits[row], sources), bits[rows + row]);
        }
        sources = picked(left_sources, sources);
    }

    /// Takes the change that each path's key makes to the frozen bits out of the block's LLRs.
    void flip_by_keys(path_row* llr, word frozen, std::size_t index, path_row* added)
    {
        std::array<std::array<soft, row_lanes>, word_bits / lane_bits> rows;
        for (std::size_t lane = 0; lane < row_lanes; ++lane) {
            const word before = d_job.start_u[frame_of(lane) * d_words + index];
            word change =
                block_transform(next_frozen_bits(d_keys[lane], frozen) ^ (before & frozen));
            d_keys[lane] ^= before & ~frozen;
            for (auto& row : rows) {
                row[lane] = static_cast<soft>(change);
                change >>= lane_bits;
            }
        }
        for (std::size_t row = 0; row < rows.size(); ++row) {
            added[row] = load_row(rows[row].data());
        }
        for (std::size_t i = 0; i < word_bits; ++i) {
            llr[i] = flipped(llr[i], added[i / lane_bits], i % lane_bits);
        }
    }

    void decode(path_row* llr, std::size_t first, std::size_t length, path_row* bits,
                path_row& sources)
    {
        const bool has_keys = length == word_bits && d_block != d_job.precoded->end();
        const bool is_precoded = has_keys && d_block->index == first / word_bits;
        vector_array<path_row, word_bits / lane_bits> added;
        if (is_precoded) {
            flip_by_keys(llr, d_block->frozen, d_block->index, added.data());
            ++d_block;
        }
        decode_plain(llr, first, length, bits, sources);
        if (length == word_bits) {
            d_costs = relative_costs();
        }
        if (!has_keys) {
            return;
        }
        std::array<soft, row_lanes> from;
        store_row(sources, from.data());
        const std::array<word, row_lanes> old = d_keys;
        for (std::size_t lane = 0; lane < row_lanes; ++lane) {
            d_keys[lane] = old[lane / row_paths * row_paths + path_of(from[lane])] ^
                           (is_precoded ? block_transform(word_of(bits, lane)) : 0);
        }
        for (std::size_t row = 0; row < word_bits / lane_bits && is_precoded; ++row) {
            bits[row] = bit_sum(bits[row], picked(added[row], sources));
        }
    }

    path_row d_costs;
    const search_job& d_job;
    std::size_t d_first;
    std::size_t d_frames;
    std::size_t d_words;
    precoded_blocks::const_iterator d_block;
    std::array<word, row_lanes> d_keys{};
};

void search_kernel(const search_job& job)
{
    for (std::size_t first = 0; first < job.frames; first += row_frames) {
        search_walk(job, first).run();
    }
}

} // namespace
} // namespace gr::hpcm::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::hpcm::core {

HWY_EXPORT(search_kernel);

codeword_search::codeword_search(const std::vector<std::uint8_t>& free_mask,
                                 precoded_blocks precoded)
    : d_length(free_mask.size()), d_free(words_for(d_length)), d_precoded(std::move(precoded)),
      // Rows for the LLRs of all depths, and for the bits.
      d_scratch((2 * d_length + list_size + 4 * d_free.size()) * max_soft_lanes)
{
    pack_words(free_mask.data(), d_length, d_free.data());
}

void codeword_search::find(const soft* llr, std::size_t frames, const word* keys, const word* u,
                           word* changes)
{
    HWY_DYNAMIC_DISPATCH(search_kernel)(
        {llr, frames, d_length, d_free.data(), &d_precoded, keys, u, d_scratch.data(), changes});
}

} // namespace gr::hpcm::core
#endif
