// g++ leaves calls to memcpy and its kin as they are, so heddle_instrument has the linker send them
// here. This file has no anchor: without that flag, nothing defines the functions that it calls.
#include "hooks/accesses.hpp"

namespace heddle::detail {

extern "C" {

void* __real_memcpy(void* to, const void* from, std::size_t size);
void* __real_memmove(void* to, const void* from, std::size_t size);
void* __real_memset(void* to, int byte, std::size_t size);

}  // extern "C"

namespace {

// Uninstrumented code in the program comes here too, so this is no sign of instrumentation.
[[gnu::always_inline]] inline void see(void* to, const void* from, std::size_t size,
                                       const void* caller) {
  if (current == nullptr) return on_access<Access::read>(from, size, caller);
  const bool instrumented = current->instrumented;
  if (from != nullptr) simulate_access<Access::read>(from, size, caller);
  simulate_access<Access::write>(to, size, caller);
  current->instrumented = instrumented;
}

}  // namespace

extern "C" {

void* __wrap_memcpy(void* to, const void* from, std::size_t size) {
  see(to, from, size, HEDDLE_CALLER);
  return __real_memcpy(to, from, size);
}

void* __wrap_memmove(void* to, const void* from, std::size_t size) {
  see(to, from, size, HEDDLE_CALLER);
  return __real_memmove(to, from, size);
}

void* __wrap_memset(void* to, int byte, std::size_t size) {
  see(to, nullptr, size, HEDDLE_CALLER);
  return __real_memset(to, byte, size);
}

}  // extern "C"

}  // namespace heddle::detail
