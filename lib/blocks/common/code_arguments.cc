// SPDX-License-Identifier: GPL-3.0-or-later
#include "code_arguments.h"

#include <stdexcept>

namespace gr::hpcm {

const code& required(const code::sptr& code)
{
    if (!code) {
        throw std::invalid_argument("a block needs a code, not a null pointer");
    }
    return *code;
}

std::size_t payload_items(const code& code, bool packed)
{
    if (packed && code.info_bits() % 8 != 0) {
        throw std::invalid_argument("packed needs a payload of whole bytes, and this code has " +
                                    std::to_string(code.info_bits()) + " bits");
    }
    return packed ? code.info_bits() / 8 : code.info_bits();
}

} // namespace gr::hpcm
