// The C library's functions are not instrumented, so heddle_instrument has the linker send calls of
// those that read or write the caller's memory to hooks, which say what each one touches.
//
// To add one, define it with HEDDLE_WRAP, name it in cmake/instrument.cmake, and give it a row in
// tests/hooks/forms/forms.cpp.
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "hooks/accesses.hpp"

// Defines the hook for `name`, and declares the original as `__real_name`. Both are weak: a program
// may wrap only some, or wrap one itself.
#define HEDDLE_WRAP(Result, name, ...)                        \
  extern "C" [[gnu::weak]] Result __real_##name(__VA_ARGS__); \
  extern "C" [[gnu::weak]] Result __wrap_##name(__VA_ARGS__)

// In a hook: a `LibraryCall` named `call` for the statement that follows, if anyone is watching.
#define HEDDLE_WATCHED if (const LibraryCall call(HEDDLE_CALLER); call.watched())

namespace heddle::detail {

inline constexpr std::size_t kUnbounded = SIZE_MAX;

class LibraryCall {
 public:
  [[gnu::always_inline]] explicit LibraryCall(const void* caller) : caller_(caller) {}

  [[nodiscard, gnu::always_inline]] static bool watched() {
    return (current != nullptr || reading_into != nullptr) && !sanitizer::present();
  }

  // These count in characters, or in bytes for `void`.
  template <class Char>
  void reads(const Char* first, std::size_t count) const {
    see<Access::read>(static_cast<const void*>(first), count * width<Char>());
  }
  template <class Char>
  void writes(Char* first, std::size_t count) const {
    see<Access::write>(static_cast<const void*>(first), count * width<Char>());
  }
  template <class Char>
  void copies(Char* to, const Char* from, std::size_t count) const {
    reads(from, count);
    writes(to, count);
  }

  // Up to and with its terminator, or `most` characters. Returns its length.
  template <class Char>
  std::size_t reads_string(const Char* text, std::size_t most = kUnbounded) const {
    std::size_t length = 0;
    // Volatile, or the compiler would make this loop a call of strlen.
    for (const volatile Char* at = text; length < most && *at != 0; ++at) ++length;
    reads(text, length < most ? length + 1 : most);
    return length;
  }

  template <class Char>
  void reads_through(const Char* first, const Char* last) const {
    see<Access::read>(first, address_of(last) - address_of(first) + width<Char>());
  }

 private:
  template <class Char>
  static constexpr std::size_t width() {
    return sizeof(std::conditional_t<std::is_void_v<Char>, char, Char>);
  }

  // Uninstrumented code in the program comes here too, so this is no sign of instrumentation.
  template <Access::Kind kKind>
  [[gnu::noinline]] void see(const void* address, std::size_t size) const {
    if (current == nullptr) return on_access<kKind>(address, size, caller_);
    const bool instrumented = current->instrumented;
    simulate_access<kKind>(address, size, caller_);
    current->instrumented = instrumented;
  }

  const void* caller_;
};

}  // namespace heddle::detail
