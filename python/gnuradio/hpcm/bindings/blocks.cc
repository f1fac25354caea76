// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks.h"

#include "blocks/frames/fading_channel.h"
#include "blocks/messages/message_delay.h"
#include "blocks/packets/modem_blocks.h"
#include "blocks/radios/radio_channel.h"
#include "hpcm/bindings/numpy_check.h"

#include <gnuradio/hpcm/awgn_channel.h>
#include <gnuradio/hpcm/decoders.h>
#include <gnuradio/hpcm/demapper.h>
#include <gnuradio/hpcm/encoder.h>
#include <gnuradio/hpcm/error_counter.h>
#include <gnuradio/hpcm/fec.h>
#include <gnuradio/hpcm/fused_receiver.h>
#include <gnuradio/hpcm/mapper.h>
#include <gnuradio/hpcm/packets.h>

namespace {

using namespace gr::hpcm;
using namespace gr::hpcm::bindings;

/// Python holds codes by a pointer that is not const.
template <class Block, class... Arguments>
auto init_with_code()
{
    return py::init([](const std::shared_ptr<code>& code, Arguments... arguments) {
        return Block::make(code, arguments...);
    });
}

void bind_transmitting(py::module_& module)
{
    block_class<encoder>(module, "encoder")
        .def(init_with_code<encoder, bool>())
        .def("partial_items", &encoder::partial_items)
        .def("error", &encoder::error);

    block_class<mapper, gr::sync_decimator, gr::sync_block>(module, "mapper")
        .def(init_with_code<mapper>())
        .def("error", &mapper::error);
}

void bind_receiving(py::module_& module)
{
    block_class<receiver_block>(module, "receiver_block")
        .def("set_snr_db", &receiver_block::set_snr_db, py::arg("snr_db"))
        .def("snr_db", &receiver_block::snr_db)
        .def("frames", &receiver_block::frames)
        .def("failed_frames", &receiver_block::failed_frames)
        .def("partial_items", &receiver_block::partial_items)
        .def("error", &receiver_block::error);

    block_class<fused_receiver, receiver_block>(module, "fused_receiver")
        .def(init_with_code<fused_receiver, double, int, bool, bool>());

    block_class<demapper, receiver_block>(module, "demapper")
        .def(init_with_code<demapper, double, int, bool, double, bool>())
        .def("refused_messages", &demapper::refused_messages);
    module.attr("DEFAULT_TIMEOUT") = demapper::default_timeout;

    block_class<message_decoder>(module, "message_decoder")
        .def("refused_messages", &message_decoder::refused_messages);
    block_class<level_decoder, message_decoder>(module, "level_decoder")
        .def(init_with_code<level_decoder, int>());
    block_class<tail_decoder, message_decoder>(module, "tail_decoder")
        .def(init_with_code<tail_decoder>());
}

void bind_measuring(py::module_& module)
{
    module.def("message_delay", &make_message_delay);

    block_class<awgn_channel, gr::sync_block>(module, "awgn_channel")
        .def(py::init(&awgn_channel::make))
        .def(py::init(&make_fading_channel))
        .def("set_snr_db", &awgn_channel::set_snr_db, py::arg("snr_db"))
        .def("snr_db", &awgn_channel::snr_db);

    block_class<radio_channel>(module, "radio_channel").def(py::init(&radio_channel::make));

    block_class<error_counter>(module, "error_counter")
        .def(init_with_code<error_counter, bool>())
        .def("frames", &error_counter::frames)
        .def("frame_errors", &error_counter::frame_errors)
        .def("bits", &error_counter::bits)
        .def("bit_errors", &error_counter::bit_errors)
        .def("fer", &error_counter::fer)
        .def("ber", &error_counter::ber)
        .def("reset", &error_counter::reset);
}

void bind_packets(py::module_& module)
{
    module.def("make_packet_tx", &make_packet_tx);
    module.def("choose_code", &choose_code);
    module.def("describe_receiver", &describe_receiver);
    module.def("make_packet_rx", &make_packet_rx);
    module.def("make_packet_ends",
               [](const std::shared_ptr<code>& code, const modem::demodulation& how) {
                   return receiver_ends(make_attaching_synchronizer(code, how.way, how.sample_rate),
                                        make_retrying_deframer(code, how.list_size));
               });
    block_class<packet_framer>(module, "packet_framer")
        .def(init_with_code<packet_framer, std::size_t>())
        .def("packets", &packet_framer::packets)
        .def("refused_messages", &packet_framer::refused_messages);
    module.attr("DEFAULT_MAX_QUEUED_BYTES") = packet_framer::default_max_queued_bytes;
    block_class<burst_shaper>(module, "burst_shaper")
        .def(init_with_code<burst_shaper, double, int, double>())
        .def("error", &burst_shaper::error);
    block_class<burst_synchronizer>(module, "burst_synchronizer")
        .def(init_with_code<burst_synchronizer, double, double, double>())
        .def("overflows", &burst_synchronizer::overflows);
    block_class<packet_deframer>(module, "packet_deframer")
        .def(init_with_code<packet_deframer>())
        .def("packets", &packet_deframer::packets)
        .def("failed_packets", &packet_deframer::failed_packets);
}

} // namespace

PYBIND11_MODULE(_blocks, module)
{
    bindings::refuse_unfit_numpy();
    module.doc() = "The C++ side of gnuradio.hpcm. Private: use the package's own names.";
    // The blocks' base classes and the code must be registered before the blocks.
    py::module_::import("gnuradio.gr");
    py::module_::import("hpcm._core");
    bind_transmitting(module);
    bind_receiving(module);
    bind_measuring(module);
    bind_packets(module);
    bind_radios(module);
    bind_link(module);
    // Python imports gnuradio.fec, which registers the coders' types, before it calls these.
    module.def("fec_tail", &make_fec_tail);
    module.def("fec_polar_encoder", &make_fec_polar_encoder);
    module.def("fec_polar_decoder", &make_fec_polar_decoder);
}
