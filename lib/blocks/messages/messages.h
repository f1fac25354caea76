// SPDX-License-Identifier: GPL-3.0-or-later
// The messages between demapper and decoders, as docs/messages.md describes them.
#pragma once

#include <gnuradio/logger.h>
#include <pmt/pmt.h>

#include <atomic>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace gr::hpcm::messages {

/// Thrown for a message that does not follow the format.
class malformed : public std::runtime_error
{
public:
    using std::runtime_error::runtime_error;
};

/// A dictionary's entry, or null. Unlike PMT's own, it takes any value for the dictionary.
pmt::pmt_t lookup(const pmt::pmt_t& dict, const pmt::pmt_t& key);

/// The value, if it is an integer of 0 or more. It may be null.
std::optional<std::uint64_t> as_count(const pmt::pmt_t& value);

/// The stage and code that a message is about.
struct identity {
    std::string code;
    std::uint64_t stage = 0;
};

/// Frames of one message: the number of the first, and how many there are.
struct frame_range {
    std::uint64_t first = 0;
    std::uint64_t count = 0;
};

/// What a message adds under a list. The vectors have an entry for each path of each frame.
struct path_fields {
    std::size_t list_size;
    std::size_t paths;
    std::vector<float> metrics;
    std::vector<std::uint8_t> parents; ///< Only in a reply.
};

/// A message whose metadata has been checked.
class message
{
public:
    /// Throws malformed.
    explicit message(const pmt::pmt_t& raw);

    const identity& about() const { return d_about; }

    /// The alias of the decoder that sent it, if this is a greeting.
    std::optional<std::string> greeter() const;

    /// Why the decoder could not answer, if it could not.
    std::optional<std::string> error() const;

    /// These throw malformed unless the message holds what they return.
    frame_range frames() const;
    const float* llrs(std::size_t per_frame) const;
    const std::uint8_t* bits(std::size_t per_frame) const;

    /// For a precoded code. The first throws malformed as those above do.
    const std::uint32_t* seeds(std::size_t per_frame) const;
    bool is_marked_precoded() const;

    /// 1 without a list. With one, the others throw malformed as those above do.
    std::size_t list_size() const;
    std::size_t paths() const;
    const float* metrics() const;
    bool has_parents() const;
    const std::uint8_t* parents(std::size_t request_paths) const;

private:
    pmt::pmt_t find(const pmt::pmt_t& key) const;
    std::optional<std::string> text(const pmt::pmt_t& key) const;
    std::uint64_t number(const pmt::pmt_t& key) const;
    std::size_t number_up_to(const pmt::pmt_t& key, std::size_t limit) const;
    void check_length(const pmt::pmt_t& vector, const std::string& name,
                      std::size_t per_frame) const;
    const float* floats(const pmt::pmt_t& vector, const std::string& name,
                        std::size_t per_frame) const;
    const std::uint8_t* bytes(const pmt::pmt_t& vector, const std::string& name,
                              std::size_t per_frame) const;

    pmt::pmt_t d_metadata;
    pmt::pmt_t d_data;
    identity d_about;
};

/// A request (`data` holds LLRs) or its reply (`data` holds bits).
pmt::pmt_t make_data(const identity& about, frame_range frames, const pmt::pmt_t& data);
pmt::pmt_t make_data(const identity& about, frame_range frames, const path_fields& list,
                     const pmt::pmt_t& data);

/// What a request and a reply add for a precoded code.
pmt::pmt_t with_seeds(const pmt::pmt_t& request, const std::vector<std::uint32_t>& seeds);
pmt::pmt_t marked_precoded(const pmt::pmt_t& reply);

pmt::pmt_t make_error(const identity& about, frame_range frames, const std::string& reason);
pmt::pmt_t make_greeting(const identity& about, const std::string& alias);

/// Counts refused messages, and logs them ever more rarely so that a flood does not fill the log.
class refusals
{
public:
    void add(const std::string& where, const std::string& reason, gr::logger& logger);
    std::uint64_t count() const { return d_count; }

private:
    std::atomic<std::uint64_t> d_count{0};
};

} // namespace gr::hpcm::messages
