// HEDDLE_MARK("part/path") names a rare path, so that a stress run can say which ones it never
// took. In a plain build it is nothing at all.
#pragma once

#ifdef HEDDLE_INSTRUMENTED

#include <cstddef>

// Both are provided by heddle::stress.
extern "C" int heddle_marker_register(const char* name) noexcept;
extern "C" void heddle_marker_reached(int id) noexcept;

namespace heddle::structures::detail {

template <std::size_t Size>
struct FixedString {
  constexpr FixedString(const char (&literal)[Size]) {
    for (std::size_t i = 0; i < Size; ++i) text[i] = literal[i];
  }
  char text[Size]{};
};

// Initialised before main, which is how a marker that is never reached is known to exist.
template <FixedString Name>
inline const int marker_id = heddle_marker_register(Name.text);

}  // namespace heddle::structures::detail

#define HEDDLE_MARK(name) heddle_marker_reached(::heddle::structures::detail::marker_id<name>)

#else

#define HEDDLE_MARK(name) static_cast<void>(0)

#endif
