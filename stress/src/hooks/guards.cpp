// What the compiler calls around the initialiser of a static local.
#include <cxxabi.h>

#include "hooks/hook.hpp"
#include "hooks/once.hpp"

HEDDLE_ANCHOR(guards);

namespace __cxxabiv1 {

extern "C" int __cxa_guard_acquire(__guard* guard) {
  return heddle::detail::enter_guard(guard, HEDDLE_CALLER) ? 1 : 0;
}

extern "C" void __cxa_guard_release(__guard* guard) noexcept {
  heddle::detail::leave_guard(guard, true, HEDDLE_CALLER);
}

extern "C" void __cxa_guard_abort(__guard* guard) noexcept {
  heddle::detail::leave_guard(guard, false, HEDDLE_CALLER);
}

}  // namespace __cxxabiv1
