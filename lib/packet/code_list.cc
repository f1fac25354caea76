// SPDX-License-Identifier: GPL-3.0-or-later
#include "code_list.h"

#include <algorithm>
#include <stdexcept>

namespace gr::hpcm::modem {

code_list::code_list(std::vector<code::sptr> codes) : d_codes(std::move(codes))
{
    if (d_codes.empty() || std::count(d_codes.begin(), d_codes.end(), nullptr) > 0) {
        throw std::invalid_argument("a block needs a code, not a null pointer");
    }
    for (const code::sptr& code : d_codes) {
        const std::optional<std::size_t> twin = index_of(code_id(*code));
        if (twin && d_codes[*twin]->fingerprint() != code->fingerprint()) {
            throw std::invalid_argument("the fingerprints of codes " + std::to_string(*twin) +
                                        " and " + std::to_string(d_ids.size()) +
                                        " start alike, so a header cannot tell them apart; design "
                                        "one again with another seed");
        }
        d_ids.push_back(code_id(*code));
    }
}

std::optional<std::size_t> code_list::index_of(std::uint32_t id) const
{
    const auto found = std::find(d_ids.begin(), d_ids.end(), id);
    return found == d_ids.end() ? std::nullopt : std::optional<std::size_t>(found - d_ids.begin());
}

} // namespace gr::hpcm::modem
