#include "memory/own_state.hpp"

#include <unwind.h>

#include <functional>
#include <string_view>

namespace heddle::detail {

std::uint64_t hash_of(Range memory) {
  return std::hash<std::string_view>()({static_cast<const char*>(memory.data()), memory.size()});
}

std::uint64_t own_state(const Thread& thread) {
  // Those that a call preserves, as DWARF numbers them.
#if defined(__x86_64__)
  static constexpr int kRegisters[] = {3, 6, 12, 13, 14, 15};
#elif defined(__aarch64__)
  static constexpr int kRegisters[] = {19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29};
#else
  static constexpr int kRegisters[] = {-1};
#endif
  struct Walk {
    const Thread& thread;
    std::uint64_t hash = 0;
  } walk{thread};
  if (kRegisters[0] < 0) return 0;
  _Unwind_Backtrace(
      [](_Unwind_Context* frame, void* argument) {
        auto& [walker, hash] = *static_cast<Walk*>(argument);
        if (_Unwind_GetIP(frame) != walker.caller) return _URC_NO_REASON;
        const Range frames{_Unwind_GetCFA(frame), walker.frames.end};
        if (frames.size() > kStackSize) return _URC_END_OF_STACK;
        hash = derive(hash_of(frames), walker.caller);
        for (const int number : kRegisters) hash = derive(hash, _Unwind_GetGR(frame, number));
        return _URC_END_OF_STACK;
      },
      &walk);
  return walk.hash;
}

}  // namespace heddle::detail
