#include "core/sanitizer.hpp"

#include <unistd.h>

#include <array>

namespace heddle::detail::sanitizer {
namespace {

constinit std::array<std::uint64_t, kMaxThreads> system_threads{};

}  // namespace

void introduce(ThreadId thread) { system_threads[thread] = static_cast<std::uint64_t>(gettid()); }

ThreadId thread_of(std::uint64_t system_thread) {
  for (ThreadId thread = 0; thread < kMaxThreads; ++thread) {
    if (system_threads[thread] == system_thread) return thread;
  }
  return kNobody;
}

}  // namespace heddle::detail::sanitizer
