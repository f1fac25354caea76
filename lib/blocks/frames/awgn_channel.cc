// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hpcm/awgn_channel.h>

#include "base/snr.h"
#include "blocks/common/snr_setting.h"
#include "channel/noise.h"
#include "fading_channel.h"

#include <gnuradio/io_signature.h>

#include <optional>

namespace gr::hpcm {
namespace {

class awgn_channel_impl : public awgn_channel
{
public:
    awgn_channel_impl(double snr_db, std::uint64_t seed, std::optional<core::fading> fading = {})
        : gr::sync_block(fading ? "hpcm_fading_channel" : "hpcm_awgn_channel",
                         io_signature::make(1, 1, sizeof(gr_complex)),
                         fading ? io_signature::makev(1, 2, {sizeof(gr_complex), sizeof(float)})
                                : io_signature::make(1, 1, sizeof(gr_complex))),
          d_snr(snr_db), d_seed(seed), d_fading(std::move(fading))
    {
    }

    void set_snr_db(double snr_db) override { d_snr.set(snr_db); }
    double snr_db() const override { return d_snr.get(); }

    int work(int noutput_items, gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const auto* in = static_cast<const gr_complex*>(input_items[0]);
        auto* out = static_cast<gr_complex*>(output_items[0]);
        const auto count = static_cast<std::size_t>(noutput_items);
        std::size_t done = 0;
        const auto add_noise_until = [&](std::size_t end) {
            if (d_fading) {
                float* const snr_db =
                    output_items.size() > 1 ? static_cast<float*>(output_items[1]) + done : nullptr;
                d_fading->apply(d_seed, d_samples + done, d_snr.get(), in + done, end - done,
                                out + done, snr_db);
            } else {
                core::add_noise(d_seed, d_samples + done, core::noise_power(d_snr.get()), in + done,
                                end - done, out + done);
            }
            done = end;
        };

        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, count, snr_setting::tag_key());
        for (const gr::tag_t& tag : tags) {
            add_noise_until(tag.offset - nitems_read(0));
            d_snr.follow(tag, *d_logger);
        }
        add_noise_until(count);
        d_samples += count;
        return noutput_items;
    }

private:
    snr_setting d_snr;
    std::uint64_t d_seed;
    std::optional<core::fading> d_fading;
    std::uint64_t d_samples = 0; ///< Unlike nitems_read(), it goes on after a restart.
};

} // namespace

awgn_channel::sptr awgn_channel::make(double snr_db, std::uint64_t seed)
{
    return gnuradio::make_block_sptr<awgn_channel_impl>(snr_db, seed);
}

awgn_channel::sptr make_fading_channel(double snr_db, std::uint64_t seed,
                                       const core::fading& fading)
{
    return gnuradio::make_block_sptr<awgn_channel_impl>(snr_db, seed, fading);
}

} // namespace gr::hpcm
