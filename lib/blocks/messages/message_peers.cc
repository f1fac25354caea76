// SPDX-License-Identifier: GPL-3.0-or-later
#include "message_peers.h"

#include "soft_reader.h"

#include <gnuradio/block_registry.h>

#include <stdexcept>

namespace gr::hpcm {
namespace {

gr::basic_block_sptr find_block(const std::string& alias)
{
    try {
        return global_block_registry.block_lookup(pmt::intern(alias));
    } catch (const std::exception&) {
        return nullptr; // It has been destroyed, or a greeting named a block that never was.
    }
}

void collect(gr::basic_block& block, std::set<std::string>& reached)
{
    const pmt::pmt_t ports = block.message_ports_out();
    for (std::size_t i = 0; i < pmt::length(ports); ++i) {
        pmt::pmt_t targets = block.message_subscribers(pmt::vector_ref(ports, i));
        for (; pmt::is_pair(targets); targets = pmt::cdr(targets)) {
            const std::string alias = pmt::symbol_to_string(pmt::caar(targets));
            const gr::basic_block_sptr target = find_block(alias);
            if (target && reached.insert(alias).second) {
                collect(*target, reached);
            }
        }
    }
}

gr::basic_block_sptr find_runnable_block(const std::string& alias)
{
    const gr::basic_block_sptr block = find_block(alias);
    return block && block->has_msg_port(pmt::intern("system")) ? block : nullptr;
}

} // namespace

std::set<std::string> reached_from(gr::basic_block& origin)
{
    std::set<std::string> reached{origin.alias()};
    collect(origin, reached);
    reached.erase(origin.alias());
    return reached;
}

bool has_only_soft_readers(gr::basic_block& origin, const pmt::pmt_t& port)
{
    for (pmt::pmt_t targets = origin.message_subscribers(port); pmt::is_pair(targets);
         targets = pmt::cdr(targets)) {
        const gr::basic_block_sptr target = find_block(pmt::symbol_to_string(pmt::caar(targets)));
        if (dynamic_cast<soft_reader*>(target.get()) == nullptr) {
            return false;
        }
    }
    return true;
}

void post_done(const std::string& alias)
{
    if (const gr::basic_block_sptr block = find_runnable_block(alias)) {
        block->_post(pmt::intern("system"), pmt::cons(pmt::intern("done"), pmt::from_long(1)));
    }
}

void withdraw_done(const std::string& alias)
{
    if (const gr::basic_block_sptr block = find_runnable_block(alias)) {
        while (block->delete_head_nowait(pmt::intern("system"))) {
        }
    }
}

} // namespace gr::hpcm
