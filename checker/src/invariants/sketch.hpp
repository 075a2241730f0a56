// What the checkers share in describing a violation.
#pragma once

#include <cstdint>
#include <string>

#include <heddle/checker/invariants/drawing.hpp>

namespace heddle::invariants {

// A key that a snapshot holds as an unsigned number in the same order.
std::string show_key(std::uint64_t key, bool is_signed);

// A drawing that is too large to read, cut down to what is around its offending node.
Drawing cropped(Drawing whole);

}  // namespace heddle::invariants
