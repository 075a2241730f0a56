// A program may have allocators that heddle's `malloc` does not displace. A worker puts a jump at
// the entry of each, in its own copy of the code; no symbol could catch calls within one file.
//
// - A library such as tcmalloc defines `new`, `delete` and names of its own. They become `malloc`
//   and `free`.
// - So do oneTBB's, which its containers use by default.
// - The program's own `operator new` is code under test, and a thread may be switched out in the
//   middle of it. So it serves simulated threads alone. heddle_instrument leaves room for the
//   jump; where it is not instrumented, no switch can happen in it.
#include "hooks/other_allocators.hpp"

#include <fmt/core.h>
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <initializer_list>
#include <new>
#include <type_traits>

#include "core/modules.hpp"
#include "hooks/hook.hpp"
#include "memory/own_heap.hpp"

HEDDLE_ANCHOR(other_allocators);

namespace heddle::detail {
namespace {

using std::align_val_t;
using std::size_t;
using Nothrow = const std::nothrow_t&;

constexpr size_t kJump = 12;  // bytes

// Past the mark that an indirect call may land on.
unsigned char* entry_of(void* function) {
  auto* const code = static_cast<unsigned char*>(function);
  return std::memcmp(code, "\xf3\x0f\x1e\xfa", 4) == 0 ? code + 4 : code;
}

bool write_jump([[maybe_unused]] unsigned char* entry, [[maybe_unused]] std::uintptr_t target) {
#if defined(__x86_64__)
  // movabs rax, target; jmp rax
  std::array<unsigned char, kJump> jump = {0x48, 0xb8, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xe0};
  std::memcpy(&jump[2], &target, sizeof target);
  const size_t offset = address_of(entry) % static_cast<size_t>(getpagesize());
  if (mprotect(entry - offset, offset + kJump, PROT_READ | PROT_WRITE | PROT_EXEC) != 0)
    return false;
  std::memcpy(entry, jump.data(), kJump);
  return mprotect(entry - offset, offset + kJump, PROT_READ | PROT_EXEC) == 0;
#else
  return false;
#endif
}

// `operator new`, in any of its forms, on top of `malloc`.
template <class... Rest>
void* plain_new(size_t size, [[maybe_unused]] Rest... rest) {
  size_t alignment = alignof(std::max_align_t);
  const auto take = [&]<class T>([[maybe_unused]] const T& argument) {
    if constexpr (std::is_same_v<T, align_val_t>) alignment = static_cast<size_t>(argument);
  };
  static_cast<void>(take), (take(rest), ...);
  void* const memory = memalign(alignment, size);
  if (memory == nullptr && !(std::is_same_v<Rest, Nothrow> || ...)) throw std::bad_alloc();
  return memory;
}

// The flags of jemalloc's `mallocx` hold an alignment and a wish for zeros.
void* flagged_malloc(size_t size, int flags) {
  void* const memory = memalign(size_t{1} << (flags & 63), size);
  if (memory != nullptr && (flags & 64) != 0) explicit_bzero(memory, size);
  return memory;
}

void* flagged_realloc(void* old, size_t size, int flags) {
  void* const memory = flagged_malloc(size, flags);
  if (memory == nullptr) return nullptr;
  std::memcpy(memory, old, std::min(size, malloc_usable_size(old)));
  std::free(old);
  return memory;
}

void* zeroed_malloc(size_t size) { return std::calloc(1, size); }

const void* module_of(const void* code) {
  Dl_info found{};
  return code != nullptr && dladdr(code, &found) != 0 ? found.dli_fbase : nullptr;
}

void divert_function(void* function, std::uintptr_t target) {
  // However short it is, an aligned function has 16 bytes to itself.
  if (address_of(function) % 16 == 0 && write_jump(entry_of(function), target)) return;
  Dl_info library{};
  dladdr(function, &library);
  fail(FaultKind::misuse,
       fmt::format("{} replaces the allocator, and heddle cannot take its place; leave it out of "
                   "the test program",
                   library.dli_fname));
}

// `library` is the module that has the next `malloc`.
void divert_library(const Dl_info& library) {
  const auto divert = [&](auto* to, std::initializer_list<const char*> names) {
    for (const char* const name : names) {
      void* const function = dlsym(RTLD_NEXT, name);
      if (module_of(function) == library.dli_fbase) divert_function(function, address_of(to));
    }
  };
  divert(plain_new<>, {"_Znwm", "_Znam", "mi_new"});
  divert(plain_new<Nothrow>, {"_ZnwmRKSt9nothrow_t", "_ZnamRKSt9nothrow_t"});
  divert(plain_new<align_val_t>,
         {"_ZnwmSt11align_val_t", "_ZnamSt11align_val_t", "mi_new_aligned"});
  divert(plain_new<align_val_t, Nothrow>,
         {"_ZnwmSt11align_val_tRKSt9nothrow_t", "_ZnamSt11align_val_tRKSt9nothrow_t",
          "mi_malloc_aligned"});
  divert(std::free, {"_ZdlPv",
                     "_ZdaPv",
                     "_ZdlPvm",
                     "_ZdaPvm",
                     "_ZdlPvRKSt9nothrow_t",
                     "_ZdaPvRKSt9nothrow_t",
                     "_ZdlPvSt11align_val_t",
                     "_ZdaPvSt11align_val_t",
                     "_ZdlPvmSt11align_val_t",
                     "_ZdaPvmSt11align_val_t",
                     "_ZdlPvSt11align_val_tRKSt9nothrow_t",
                     "_ZdaPvSt11align_val_tRKSt9nothrow_t",
                     "tc_free",
                     "tc_free_sized",
                     "tc_cfree",
                     "dallocx",
                     "sdallocx",
                     "mi_free",
                     "mi_free_size",
                     "mi_free_aligned",
                     "mi_free_size_aligned"});
  divert(std::malloc, {"tc_malloc", "mi_malloc", "mi_malloc_small"});
  divert(std::calloc, {"tc_calloc", "mi_calloc"});
  divert(std::realloc, {"tc_realloc", "mi_realloc"});
  divert(memalign, {"tc_memalign", "mi_memalign", "mi_aligned_alloc"});
  divert(posix_memalign, {"tc_posix_memalign", "mi_posix_memalign"});
  divert(zeroed_malloc, {"mi_zalloc"});
  divert(flagged_malloc, {"mallocx"});
  divert(flagged_realloc, {"rallocx"});
  divert(malloc_usable_size, {"sallocx", "xallocx"});  // the second never resizes
}

// oneTBB's allocator leaves `malloc` alone, so a block from before the test may be its own.
bool is_heddles_block(const void* pointer) {
  const std::uintptr_t address = address_of(pointer);
  return arena.contains(address) || kMapped.contains(address) || own_heap::range.contains(address);
}

void tbb_free(void* pointer) {
  if (is_heddles_block(pointer)) std::free(pointer);
}

size_t tbb_size(void* pointer) {
  if (is_heddles_block(pointer)) return malloc_usable_size(pointer);
  const Inside inside;
  const auto original = reinterpret_cast<size_t (*)(void*, size_t (*)(void*))>(
      dlsym(RTLD_NEXT, "__TBB_malloc_safer_msize"));
  return pointer != nullptr && original != nullptr ? original(pointer, nullptr) : 0;
}

void* tbb_aligned_malloc(size_t size, size_t alignment) { return memalign(alignment, size); }

void* tbb_aligned_realloc(void* old, size_t size, size_t alignment) {
  void* const memory = size != 0 ? memalign(alignment, size) : nullptr;
  if (memory == nullptr && size != 0) return nullptr;
  if (memory != nullptr && old != nullptr) std::memcpy(memory, old, std::min(size, tbb_size(old)));
  tbb_free(old);
  return memory;
}

void* tbb_realloc(void* old, size_t size) {
  return tbb_aligned_realloc(old, size, alignof(std::max_align_t));
}

void* tbb_cache_aligned(size_t size) { return plain_new(size, align_val_t{128}); }

void divert_tbb() {
  const auto divert = [](auto* to, const char* name) {
    if (void* const function = dlsym(RTLD_NEXT, name)) divert_function(function, address_of(to));
  };
  for (const Module& module : loaded_modules()) {
    if (module.name.starts_with("libtbb.so") || module.name.starts_with("libtbb_debug.so")) {
      divert(plain_new<>, "_ZN3tbb6detail2r115allocate_memoryEm");
      divert(tbb_free, "_ZN3tbb6detail2r117deallocate_memoryEPv");
      divert(tbb_cache_aligned, "_ZN3tbb6detail2r122cache_aligned_allocateEm");
      divert(tbb_free, "_ZN3tbb6detail2r124cache_aligned_deallocateEPv");
    } else if (module.name.starts_with("libtbbmalloc.so") ||
               module.name.starts_with("libtbbmalloc_debug.so")) {
      divert(std::malloc, "scalable_malloc");
      divert(std::calloc, "scalable_calloc");
      divert(tbb_realloc, "scalable_realloc");
      divert(tbb_free, "scalable_free");
      divert(posix_memalign, "scalable_posix_memalign");
      divert(tbb_aligned_malloc, "scalable_aligned_malloc");
      divert(tbb_aligned_realloc, "scalable_aligned_realloc");
      divert(tbb_free, "scalable_aligned_free");
      divert(tbb_size, "scalable_msize");
    }
  }
}

// g++ leaves one-byte no-ops, and clang a long one with prefixes.
bool has_room(const unsigned char* entry) {
  if (std::all_of(entry, entry + kJump, [](unsigned char byte) { return byte == 0x90; }))
    return true;
  const unsigned char* code = entry;
  while (*code == 0x66 || *code == 0x2e) ++code;
  return code >= entry + 2 && code[0] == 0x0f && code[1] == 0x1f;
}

// The serial of the live block that holds `pointer`; or 0.
std::uint64_t serial_of(const void* pointer) {
  const Heap::Block* const block = runtime->heap.find(address_of(pointer));
  return block != nullptr && block->live ? block->serial : 0;
}

// One form of the program's own operators. It is given away as a pool if a block that it hands
// out is not fresh from `malloc`, or one that it takes back is not freed.
template <bool kArray, class... Rest>
struct OwnNew {
  static void* call(size_t size, Rest... rest) {
    if (current == nullptr) return plain_new<Rest...>(size, rest...);
    const std::uint64_t next = runtime->heap.next_serial();
    void* const memory = original(size, rest...);
    if (memory != nullptr && size <= Heap::kLargest && serial_of(memory) < next) {
      journal->tally.gaps.add(Gap::own_pool);
    }
    return memory;
  }
  static inline void* (*original)(size_t, Rest...) = nullptr;
};

template <bool kArray, class... Rest>
struct OwnDelete {
  static void call(void* pointer, Rest... rest) {
    if (own_heap::range.contains(address_of(pointer))) return std::free(pointer);
    const std::uint64_t serial = runtime != nullptr ? serial_of(pointer) : 0;
    // A block from before the test need not go back.
    if (current == nullptr && serial == 0) return;
    original(pointer, rest...);
    if (serial != 0 && serial_of(pointer) == serial) journal->tally.gaps.add(Gap::own_pool);
  }
  static inline void (*original)(void*, Rest...) = nullptr;
};

template <class Form>
void divert_own(decltype(Form::original) function) {
  unsigned char* const entry = entry_of(reinterpret_cast<void*>(function));
  if (!has_room(entry)) return;
  Form::original = reinterpret_cast<decltype(function)>(entry + kJump);
  if (write_jump(entry, address_of(&Form::call))) return;
  fail(FaultKind::misuse,
       "the program replaces operator new, and this system does not let heddle step around it");
}

template <class... Rest>
void divert_own_deletes() {
  divert_own<OwnDelete<false, Rest...>>(&::operator delete);
  divert_own<OwnDelete<true, Rest...>>(&::operator delete[]);
}

template <class... Rest>
void divert_own_operators() {
  divert_own<OwnNew<false, Rest...>>(&::operator new);
  divert_own<OwnNew<true, Rest...>>(&::operator new[]);
  divert_own_deletes<Rest...>();
}

}  // namespace

void divert_other_allocators() {
  divert_own_operators<>();
  divert_own_operators<Nothrow>();
  divert_own_operators<align_val_t>();
  divert_own_operators<align_val_t, Nothrow>();
  divert_own_deletes<size_t>();
  divert_own_deletes<size_t, align_val_t>();
  divert_tbb();

  Dl_info library{};
  if (dladdr(reinterpret_cast<void*>(HEDDLE_REAL(malloc)), &library) != 0 &&
      library.dli_fbase != module_of(dlsym(RTLD_NEXT, "gnu_get_libc_version"))) {
    divert_library(library);
  }
}

}  // namespace heddle::detail
