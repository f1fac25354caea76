// SPDX-License-Identifier: GPL-3.0-or-later
// What the stream blocks share: the payload's form, the end of the input, tags and errors.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/hpcm/code.h>

#include <atomic>
#include <mutex>
#include <optional>

namespace gr::hpcm {

/// Throws std::invalid_argument for a null pointer.
const code& required(const code::sptr& code);

/// Stream items in one frame's payload. Throws std::invalid_argument if it cannot be packed.
std::size_t payload_items(const code& code, bool packed);

/// The symbols that a call should be able to handle. With the default buffers, threads would spend
/// more time in waking each other than in working.
constexpr std::size_t call_symbols = 131072;

/// Asks for buffers that hold two calls' worth of frames, of `in` and `out` items each.
/// The block must move its tags itself.
void size_buffers(gr::block& block, const code& code, std::size_t in, std::size_t out);

/// GNU Radio notes the size that it allocated as a limit, and under any limit the next start would
/// fall back to the default size, with a warning. A block with a large buffer calls this in
/// start().
void keep_buffer_size(gr::block& block);

/// Once input 0 will get no more, the items that are left in it.
std::optional<std::size_t> final_items(const gr::block& block);

/// The items in input 0 now, which may be more than the scheduler has announced.
std::size_t waiting_items(const gr::block& block);

/// An SNR that any thread may set, and that a tag `snr_db` sets too.
class snr_setting
{
public:
    explicit snr_setting(double snr_db);

    double get() const { return d_snr_db; }
    void set(double snr_db);

    /// Follows the tag if it is an SNR tag. One with a bad value gets a warning and is ignored.
    void follow(const gr::tag_t& tag, gr::logger& logger);

    static const pmt::pmt_t& tag_key();

private:
    std::atomic<double> d_snr_db;
};

/// The first reason for which a block ended its stream.
class error_record
{
public:
    /// Logs and keeps the text unless there is one already.
    void set(const std::string& text, gr::logger& logger);
    void clear();
    bool is_set() const { return d_is_set; }
    std::string text() const;

private:
    mutable std::mutex d_mutex;
    std::string d_text;
    std::atomic<bool> d_is_set{false};
};

} // namespace gr::hpcm
