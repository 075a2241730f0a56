#pragma once

#include <cstddef>

namespace heddle::detail {

// How much memory this process holds now.
std::size_t resident_bytes();

}  // namespace heddle::detail
