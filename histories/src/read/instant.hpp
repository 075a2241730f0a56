// Dates and times as ISO 8601 and RFC 3339 write them.
#pragma once

#include "read/literals.hpp"

namespace heddle::detail {

struct Instant {
  Fixed seconds = 0;   // since 1970
  bool zoned = false;  // whether it ends in Z or an offset
};

// As in 2020-01-01T12:00:00.25+01:00. A space may stand for the T, and a comma for the point.
std::optional<Instant> parse_instant(std::string_view text);

}  // namespace heddle::detail
