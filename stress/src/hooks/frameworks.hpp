#pragma once

namespace heddle::detail {

// Makes a failed assertion of GoogleTest, Catch2 or doctest end this worker with a fault.
void catch_assertions();

}  // namespace heddle::detail
