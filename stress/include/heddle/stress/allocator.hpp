// Declares an allocator of your own, such as a pool or a prebuilt library's. Its blocks then get
// the checks for freed memory, and one owner of a block no longer races with the next:
//
//   Node* take() { return heddle::allocate_with(sizeof(Node), [&] { return pool.take(); }); }
//   void give(Node* node) { heddle::free_with(node, [&] { pool.give(node); }); }
//
// Where the code is not instrumented, these only call what they are given, and need no library.
#pragma once

#include <cstddef>
#include <utility>

namespace heddle {
namespace detail {

#ifdef HEDDLE_INSTRUMENTED
constexpr bool kDeclaresBlocks = true;
#else
constexpr bool kDeclaresBlocks = false;
#endif

void count_allocator_calls(int change) noexcept;
void declare_allocated(const volatile void* block, std::size_t size) noexcept;
void declare_freed(const volatile void* block) noexcept;

}  // namespace detail

// Runs the allocator's own code, which may touch its free blocks: a destructor that walks the free
// list, say.
template <class Work>
decltype(auto) as_allocator(Work&& work) {
  if constexpr (detail::kDeclaresBlocks) {
    struct Scope {
      Scope() { detail::count_allocator_calls(1); }
      ~Scope() { detail::count_allocator_calls(-1); }
      Scope(const Scope&) = delete;
      Scope& operator=(const Scope&) = delete;
    } const scope;
    return std::forward<Work>(work)();
  } else {
    return std::forward<Work>(work)();
  }
}

// `take()` returns a block of `size` bytes, or null.
template <class Take>
auto* allocate_with(std::size_t size, Take&& take) {
  auto* const block = as_allocator(std::forward<Take>(take));
  if constexpr (detail::kDeclaresBlocks) detail::declare_allocated(block, size);
  return block;
}

// `give()` hands `block` back.
template <class Give>
decltype(auto) free_with(const volatile void* block, Give&& give) {
  if constexpr (detail::kDeclaresBlocks) detail::declare_freed(block);
  return as_allocator(std::forward<Give>(give));
}

}  // namespace heddle
