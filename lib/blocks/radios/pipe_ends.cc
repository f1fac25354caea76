// SPDX-License-Identifier: GPL-3.0-or-later
#include "pipe_ends.h"

#include "blocks/common/error_record.h"

#include <gnuradio/io_signature.h>

#include <cerrno>
#include <chrono>
#include <cstring>
#include <thread>

#include <poll.h>
#include <unistd.h>

namespace gr::hpcm {
namespace {

constexpr std::size_t sample_bytes = sizeof(gr_complex);
constexpr int patience_ms = 20;
constexpr int many_samples = 8000; // The smallest pipe holds little more.

class pipe_end_impl : public pipe_end
{
public:
    pipe_end_impl(int descriptor, int inputs, double seconds)
        : gr::sync_block("hpcm_pipe_end", io_signature::make(inputs, inputs, sample_bytes),
                         io_signature::make(1 - inputs, 1 - inputs, sample_bytes)),
          d_descriptor(descriptor), d_rest(static_cast<std::int64_t>(1e6 * seconds))
    {
    }

    std::string error() const override { return d_error.text(); }

    int work(int noutput_items, gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        // The scheduler lets a source that has put out nothing rest for a quarter of a second.
        std::this_thread::sleep_until(d_next_try);
        int moved = 0;
        while (moved == 0 && !boost::this_thread::interruption_requested()) {
            moved = try_once(noutput_items, input_items, output_items);
        }
        if (moved < std::min(noutput_items, many_samples)) {
            d_next_try = std::chrono::steady_clock::now() + d_rest;
        }
        return moved;
    }

private:
    int try_once(int noutput_items, gr_vector_const_void_star& input_items,
                 gr_vector_void_star& output_items)
    {
        const bool is_source = input_items.empty();
        pollfd wanted{d_descriptor, static_cast<short>(is_source ? POLLIN : POLLOUT), 0};
        if (poll(&wanted, 1, patience_ms) <= 0) {
            return 0;
        }
        const std::size_t room = static_cast<std::size_t>(noutput_items) * sample_bytes - d_cut;
        // The part of a sample that a read has cut stays in the buffer, where the next call begins.
        const ssize_t moved =
            is_source ? read(d_descriptor, static_cast<char*>(output_items[0]) + d_cut, room)
                      : write(d_descriptor, static_cast<const char*>(input_items[0]) + d_cut, room);
        if (moved < 0 && (errno == EAGAIN || errno == EINTR)) {
            return 0;
        }
        if (moved < 0) {
            d_error.set(std::string("the pipe of samples: ") + std::strerror(errno), *d_logger);
        }
        if (moved <= 0) {
            return WORK_DONE;
        }
        const std::size_t bytes = d_cut + static_cast<std::size_t>(moved);
        d_cut = bytes % sample_bytes;
        return static_cast<int>(bytes / sample_bytes);
    }

    int d_descriptor;
    std::chrono::microseconds d_rest;
    std::chrono::steady_clock::time_point d_next_try;
    std::size_t d_cut = 0;
    error_record d_error;
};

} // namespace

pipe_end::sptr pipe_end::make_source(int descriptor, double seconds)
{
    return gnuradio::make_block_sptr<pipe_end_impl>(descriptor, 0, seconds);
}

pipe_end::sptr pipe_end::make_sink(int descriptor)
{
    return gnuradio::make_block_sptr<pipe_end_impl>(descriptor, 1, 0);
}

} // namespace gr::hpcm
