// Named markers on the rare paths of the structures, so that a run can say which it never reached.
#pragma once

#include <span>

namespace heddle::detail {

// The names of all markers compiled into the program, by number.
std::span<const char* const> marker_names();

}  // namespace heddle::detail
