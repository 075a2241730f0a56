// What `Test::per_thread` makes, and the operations that take it.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <type_traits>
#include <utility>

#include <heddle/stress/detail/conversion.hpp>

namespace heddle::detail {

// Its address stands for the type.
template <class Handle>
inline char handle_type = 0;

template <class P>
concept HandleParameter =
    std::is_lvalue_reference_v<P> && std::is_class_v<std::remove_cvref_t<P>> &&
    !ArgumentLike<std::remove_cvref_t<P>>;

// A callable of the structure, unless it does without, and of handles, as one of a `HandleFrame`.
template <class T, class F, bool kTakesStructure, class... Handles>
struct WithHandles {
  template <class... Ts>
    requires(kTakesStructure ? std::is_invocable_v<const F&, T&, Handles&..., Ts...>
                             : std::is_invocable_v<const F&, Handles&..., Ts...>)
  decltype(auto) operator()(HandleFrame& frame, Ts&&... args) const {
    return call(frame, std::index_sequence_for<Handles...>{}, std::forward<Ts>(args)...);
  }

  template <std::size_t... kIndex, class... Ts>
  decltype(auto) call(HandleFrame& frame, std::index_sequence<kIndex...>, Ts&&... args) const {
    if constexpr (kTakesStructure) {
      return std::invoke(callable, *static_cast<T*>(frame.structure),
                         *static_cast<Handles*>(frame.handles[kIndex])...,
                         std::forward<Ts>(args)...);
    } else {
      return std::invoke(callable, *static_cast<Handles*>(frame.handles[kIndex])...,
                         std::forward<Ts>(args)...);
    }
  }

  F callable;
};

// Calls `f` with as many of the structure and the handle as it takes.
template <class F, class T, class... Kept>
decltype(auto) call_with_any(const F& f, T& structure, Kept&... kept) {
  if constexpr (std::is_invocable_v<const F&, T&, Kept&...>) {
    return std::invoke(f, structure, kept...);
  } else if constexpr (std::is_invocable_v<const F&, Kept&...>) {
    return std::invoke(f, kept...);
  } else if constexpr (sizeof...(Kept) > 0) {
    return call_with_any(f, structure);
  } else {
    static_assert(kUnsupported<F>,
                  "heddle: per_thread() takes a callable of the structure that returns the handle, "
                  "as in [](MyQueue& q) { return Token(q); }");
  }
}

// A plain pointer to a class, a unique_ptr or a shared_ptr.
template <class Kept>
concept PointsToHandle =
    (std::is_pointer_v<Kept> && std::is_class_v<std::remove_pointer_t<Kept>>) ||
    requires(Kept& kept) { std::shared_ptr(std::move(kept)).get() == &*kept; };

template <class Kept>
auto& handle_in(Kept& kept) {
  if constexpr (PointsToHandle<Kept>) {
    return *kept;
  } else {
    return kept;
  }
}

template <class T, class Make, class End>
HandleDefinition erase_handle(Make make, End end) {
  using Made = decltype(call_with_any(make, std::declval<T&>()));
  struct Box {
    std::conditional_t<std::is_void_v<Made>, bool, Made> kept;
  };
  using Handle = std::remove_cvref_t<decltype(handle_in(std::declval<Box&>().kept))>;
  HandleDefinition handle;
  if constexpr (std::is_class_v<Handle>) handle.type = &handle_type<Handle>;
  handle.make = [make = std::move(make)](void* object) -> HandleDefinition::Made {
    if constexpr (std::is_void_v<Made>) {
      call_with_any(make, *static_cast<T*>(object));
      return {};
    } else {
      Box* const box = new Box{call_with_any(make, *static_cast<T*>(object))};
      return {box, const_cast<Handle*>(std::addressof(handle_in(box->kept)))};
    }
  };
  handle.destroy = [end = std::move(end)](void* object, [[maybe_unused]] void* box) {
    if constexpr (std::is_void_v<Made>) {
      call_with_any(end, *static_cast<T*>(object));
    } else {
      call_with_any(end, *static_cast<T*>(object), static_cast<Box*>(box)->kept);
      delete static_cast<Box*>(box);
    }
  };
  return handle;
}

}  // namespace heddle::detail
