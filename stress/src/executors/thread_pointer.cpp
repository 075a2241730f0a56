#include "executors/thread_pointer.hpp"

#include <sys/syscall.h>
#include <unistd.h>

#if defined(__x86_64__)

#include <asm/prctl.h>
#include <sys/auxv.h>
#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdlib>
#include <cstring>

#include "core/layout.hpp"

namespace heddle::detail {
namespace {

constexpr unsigned long kCanWriteThreadPointer = 2;  // HWCAP2_FSGSBASE

// Offsets in glibc's record of a thread. Its header is otherwise the same in all threads.
constexpr std::size_t kModules = 0x8;
constexpr std::size_t kSelf = 0x10;
constexpr std::size_t kHeaderEnd = 0x80;
constexpr std::size_t kKernelId = 0x2d0;
constexpr std::size_t kCleanUps = 0x2f8;
constexpr std::size_t kUnwindTo = 0x300;
constexpr std::size_t kRelaySize = 4096;

// A fault costs as much as some tens of system calls. In switches: the wait before the relay is
// tried, at first and at most; and a stay on it that was worth its fault.
constexpr std::uint32_t kShortestWait = 16;
constexpr std::uint32_t kLongestWait = 1 << 16;
constexpr std::uint64_t kWorthwhile = 256;

struct State {
  bool direct = false;
  bool on_relay = false;
  std::uintptr_t relay = 0;  // 0 where there is none
  std::uint32_t wait = kShortestWait;
  std::uint64_t switches = 0;  // since it came onto the relay, or left it
};
HEDDLE_KEPT constinit State state;

template <class Word>
void copy_word(std::uintptr_t to, std::uintptr_t from, std::size_t offset) {
  *reinterpret_cast<volatile Word*>(to + offset) = *reinterpret_cast<volatile Word*>(from + offset);
}

void copy_changeable(std::uintptr_t to, std::uintptr_t from) {
  copy_word<std::uintptr_t>(to, from, kModules);
  copy_word<std::uintptr_t>(to, from, kCleanUps);
  copy_word<std::uintptr_t>(to, from, kUnwindTo);
}

void load_relay(std::uintptr_t pointer) {
  copy_word<std::uintptr_t>(state.relay, pointer, 0);
  copy_word<std::uintptr_t>(state.relay, pointer, kSelf);
  copy_word<std::int32_t>(state.relay, pointer, kKernelId);
  copy_changeable(state.relay, pointer);
}

std::uintptr_t open_relay() {
  const std::uintptr_t own = thread_pointer();
  sigset_t blocked;
  pthread_sigmask(SIG_BLOCK, nullptr, &blocked);
  if (*reinterpret_cast<const std::int32_t*>(own + kKernelId) != system_call(SYS_gettid) ||
      sigismember(&blocked, SIGSEGV) != 0) {
    return 0;
  }
  // A thread's storage lies within its stack, and so is no larger.
  const Range memory = reserve(kStackSize + kRelaySize);
  if (mprotect(memory.data(), kStackSize, PROT_NONE) != 0) return 0;
  const std::uintptr_t relay = memory.end - kRelaySize;
  std::memcpy(reinterpret_cast<void*>(relay), reinterpret_cast<const void*>(own), kHeaderEnd);
  return relay;
}

[[gnu::noinline]] void set_by_system_call(std::uintptr_t pointer) {
  if (state.relay != 0 && state.switches > state.wait) {
    load_relay(pointer);
    pointer = state.relay;
    state.on_relay = true;
    state.switches = 0;
  }
  system_call(SYS_arch_prctl, ARCH_SET_FS, pointer);
}

// Other real threads may come by, such as those that an invariant starts.
bool stands_on_relay() {
  std::uintptr_t base = 0;
  if (state.on_relay)
    system_call(SYS_arch_prctl, ARCH_GET_FS, reinterpret_cast<std::uintptr_t>(&base));
  return base != 0 && base == state.relay;
}

}  // namespace

std::uintptr_t thread_pointer() {
  std::uintptr_t pointer = 0;
  asm volatile("mov %%fs:0, %0" : "=r"(pointer));
  return pointer;
}

long system_call(long number, std::uintptr_t a, std::uintptr_t b, std::uintptr_t c) {
  asm volatile("syscall" : "+a"(number) : "D"(a), "S"(b), "d"(c) : "rcx", "r11", "memory");
  return number;
}

void prepare_thread_pointers() {
  state.direct = (getauxval(AT_HWCAP2) & kCanWriteThreadPointer) != 0 &&
                 std::getenv("HEDDLE_NO_WRFSBASE") == nullptr;
  if (!state.direct) state.relay = open_relay();
}

void set_thread_pointer(std::uintptr_t pointer) {
  if (state.direct) {
    asm volatile("wrfsbase %0" : : "r"(pointer) : "memory");
    return;
  }
  ++state.switches;
  if (!state.on_relay) return set_by_system_call(pointer);
  copy_changeable(thread_pointer(), state.relay);
  load_relay(pointer);
}

void leave_relay() {
  if (!stands_on_relay()) return;
  const std::uintptr_t own = thread_pointer();
  copy_changeable(own, state.relay);
  system_call(SYS_arch_prctl, ARCH_SET_FS, own);
  state.on_relay = false;
  state.wait =
      state.switches >= kWorthwhile ? kShortestWait : std::min(4 * state.wait, kLongestWait);
  state.switches = 0;
}

void forgo_relay() {
  leave_relay();
  if (!state.on_relay) state.relay = 0;
}

bool recover_storage(std::uintptr_t address) {
  const bool missed = state.on_relay && state.relay - address - 1 < kStackSize;
  leave_relay();
  return missed && !state.on_relay;
}

}  // namespace heddle::detail

#else

namespace heddle::detail {

bool recover_storage(std::uintptr_t) { return false; }
void leave_relay() {}
void forgo_relay() {}

long system_call(long number, std::uintptr_t a, std::uintptr_t b, std::uintptr_t c) {
  return syscall(number, a, b, c);
}

}  // namespace heddle::detail

#endif
