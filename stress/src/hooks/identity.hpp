#pragma once

namespace heddle::detail {

// No result of a system call: the real one is to be made.
inline constexpr long kPassOn = -4096;

// For a `syscall` on a simulated thread: its result, if it is about that thread's id. Otherwise any
// such id among the arguments is replaced.
long translate_ids(long number, long* args, const void* caller);

}  // namespace heddle::detail
