// From what is named on the command line to the bytes of histories.
#pragma once

#include <string>
#include <vector>

#include <heddle/histories/detail/input.hpp>

namespace heddle::cli::checking {

// With each folder replaced by the histories of the Jepsen runs in it. One with none stays.
std::vector<std::string> with_stores_opened(const std::vector<std::string>& paths);

// Unpacks the input as it is read, if it is gzip. `pulse` is called between pieces, and may throw.
detail::Input unpacked(detail::Input input, std::function<void()> pulse);

}  // namespace heddle::cli::checking
