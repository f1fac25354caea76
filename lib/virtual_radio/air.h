// SPDX-License-Identifier: GPL-3.0-or-later
// The air is a file of samples, which senders append to. A listener holds a lock on the part that
// it has yet to hear, so a sender in any process can tell how far behind it is.
#pragma once

#include <algorithm>
#include <cerrno>
#include <complex>
#include <cstdint>
#include <string>
#include <system_error>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

namespace gr::hpcm::virtual_radio {

using sample = std::complex<float>;

/// A converter's full scale is 1 on each axis.
inline sample clipped(sample value)
{
    return {std::min(std::max(value.real(), -1.0F), 1.0F),
            std::min(std::max(value.imag(), -1.0F), 1.0F)};
}

class air
{
public:
    /// Senders wait for a listener that is this far behind, and it erases what is this long past.
    static constexpr std::int64_t kept_samples = std::int64_t{1} << 22;

    explicit air(const std::string& path)
        : d_file(open(path.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0600))
    {
        if (d_file < 0) {
            throw std::system_error(errno, std::generic_category(), path);
        }
    }
    ~air() { close(d_file); }
    air(const air&) = delete;
    air& operator=(const air&) = delete;

    /// The first sample that is not erased.
    std::int64_t first() const { return std::max<off_t>(lseek(d_file, 0, SEEK_DATA), 0) / bytes; }
    std::int64_t end() const { return lseek(d_file, 0, SEEK_END) / bytes; }

    /// Returns whether the disk took them. A listener sees all of them or none.
    bool append(const sample* samples, std::size_t count) const
    {
        flock(d_file, LOCK_EX);
        const ssize_t written = write(d_file, samples, count * bytes);
        flock(d_file, LOCK_UN);
        return written == static_cast<ssize_t>(count * bytes);
    }

    std::size_t read(std::int64_t from, sample* out, std::size_t count) const
    {
        flock(d_file, LOCK_SH);
        const ssize_t got = pread(d_file, out, count * bytes, from * bytes);
        flock(d_file, LOCK_UN);
        return static_cast<std::size_t>(std::max<ssize_t>(got, 0) / bytes);
    }

    bool has_slow_listener() const
    {
        const std::int64_t old = end() - kept_samples;
        return old > 0 && lock(F_OFD_GETLK, F_WRLCK, 0, old) == F_RDLCK;
    }

    void listen_from(std::int64_t position) const
    {
        lock(F_OFD_SETLK, F_RDLCK, position, 0);
        if (position > 0) {
            lock(F_OFD_SETLK, F_UNLCK, 0, position);
        }
        const std::int64_t old = position - kept_samples;
        if (old > 0 && lock(F_OFD_GETLK, F_WRLCK, 0, old) == F_UNLCK) {
            fallocate(d_file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, old * bytes);
        }
    }

    void stop_listening() const { lock(F_OFD_SETLK, F_UNLCK, 0, 0); }

private:
    static constexpr off_t bytes = sizeof(sample);

    /// A count of 0 has no end. Returns the kind of lock that a query has found.
    int lock(int command, short kind, std::int64_t from, std::int64_t count) const
    {
        struct flock range = {};
        range.l_type = kind;
        range.l_whence = SEEK_SET;
        range.l_start = from * bytes;
        range.l_len = count * bytes;
        fcntl(d_file, command, &range);
        return range.l_type;
    }

    int d_file;
};

} // namespace gr::hpcm::virtual_radio
