// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/hpcm/mapper.h>

#include "base/bits.h"
#include "blocks/common/buffers.h"
#include "blocks/common/code_arguments.h"
#include "blocks/common/error_record.h"
#include "scheme/frame_encoder.h"

#include <gnuradio/io_signature.h>

namespace gr::hpcm {
namespace {

class mapper_impl : public mapper
{
public:
    explicit mapper_impl(const code& code)
        : gr::sync_decimator("hpcm_mapper", io_signature::make(1, 1, 1),
                             io_signature::make(1, 1, sizeof(gr_complex)),
                             static_cast<unsigned>(core::labels_in_a_symbol(code.format()))),
          d_levels(code.levels()), d_mapper(core::mapper_for(code.format()))
    {
        set_min_output_buffer(0, static_cast<long>(2 * call_symbols));
    }

    std::string error() const override { return d_error.text(); }

    bool start() override
    {
        d_error.clear();
        keep_buffer_size(*this);
        return true;
    }

    int work(int noutput_items, gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const auto* labels = static_cast<const std::uint8_t*>(input_items[0]);
        const std::size_t good = core::first_too_wide(
            labels, decimation() * static_cast<std::size_t>(noutput_items), d_levels);
        if (good < decimation()) {
            d_error.set("input item " + std::to_string(nitems_read(0) + good) + " is " +
                            std::to_string(labels[good]) + ", but labels must be below " +
                            std::to_string(1 << d_levels),
                        *d_logger);
            return WORK_DONE;
        }
        d_mapper.map(labels, good / decimation(), static_cast<gr_complex*>(output_items[0]));
        return static_cast<int>(good / decimation());
    }

private:
    int d_levels;
    core::symbol_mapper d_mapper;
    error_record d_error;
};

} // namespace

mapper::sptr mapper::make(const code::sptr& code)
{
    return gnuradio::make_block_sptr<mapper_impl>(required(code));
}

} // namespace gr::hpcm
