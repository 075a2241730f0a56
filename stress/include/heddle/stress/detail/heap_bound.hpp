// A bound on the live heap, as an invariant.
#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <type_traits>
#include <utility>

#include <heddle/stress/detail/binding.hpp>

namespace heddle::detail {

// Ends the execution if more than this is allocated.
void hold_heap_to(std::size_t bytes);

template <class T, class F>
Invariant erase_heap_bound(F bound) {
  return erase_invariant<T>([bound = std::move(bound)](T& object, const Inspection& inspection) {
    if constexpr (std::integral<F>) {
      hold_heap_to(static_cast<std::size_t>(bound));
    } else if constexpr (std::is_invocable_v<const F&, T&, const Inspection&>) {
      hold_heap_to(static_cast<std::size_t>(std::invoke(bound, object, inspection)));
    } else {
      static_assert(std::is_invocable_v<const F&, T&>,
                    "heddle: heap_at_most takes a number of bytes, or a callable that takes the "
                    "structure and returns one");
      hold_heap_to(static_cast<std::size_t>(std::invoke(bound, object)));
    }
  });
}

}  // namespace heddle::detail
