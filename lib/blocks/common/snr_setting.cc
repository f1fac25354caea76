// SPDX-License-Identifier: GPL-3.0-or-later
#include "snr_setting.h"

#include "base/snr.h"

namespace gr::hpcm {

snr_setting::snr_setting(double snr_db) : d_snr_db(core::checked_snr_db(snr_db)) {}

void snr_setting::set(double snr_db) { d_snr_db = core::checked_snr_db(snr_db); }

const pmt::pmt_t& snr_setting::tag_key()
{
    static const pmt::pmt_t key = pmt::intern("snr_db");
    return key;
}

void snr_setting::follow(const gr::tag_t& tag, gr::logger& logger)
{
    if (!pmt::eq(tag.key, tag_key())) {
        return;
    }
    try {
        if (!tag.value || !(pmt::is_real(tag.value) || pmt::is_integer(tag.value))) {
            throw std::invalid_argument("its value is not a real number");
        }
        set(pmt::to_double(tag.value));
    } catch (const std::invalid_argument& problem) {
        logger.warn("ignored the snr_db tag at item {}: {}", tag.offset, problem.what());
    }
}

} // namespace gr::hpcm
