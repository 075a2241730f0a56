// How messages point at an operation in its file.
#pragma once

#include <string>

#include <heddle/histories/history.hpp>

namespace heddle::detail {

// Which of its line's operations this is, from 1, counting those that failed. 0 if it is alone.
std::size_t index_in_line(const History& history, const Operation& operation);

// "12", or "12#3" for the third of several operations on line 12.
std::string place_of(const History& history, const Operation& operation);

}  // namespace heddle::detail
