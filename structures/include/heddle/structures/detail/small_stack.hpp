// A stack for the path of one operation: it allocates only when the path is unusually long.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <type_traits>

namespace heddle::structures::detail {

template <class T, std::size_t InlineCapacity = 16>
class SmallStack {
  static_assert(std::is_trivial_v<T>);

 public:
  SmallStack() = default;
  SmallStack(const SmallStack&) = delete;
  SmallStack& operator=(const SmallStack&) = delete;

  void push(const T& item) {
    if (size_ == capacity_) grow();
    items_[size_++] = item;
  }
  T pop() { return items_[--size_]; }
  void shrink_to(std::size_t size) { size_ = size; }
  void clear() { size_ = 0; }

  bool empty() const { return size_ == 0; }
  std::size_t size() const { return size_; }
  T& operator[](std::size_t index) { return items_[index]; }
  const T& operator[](std::size_t index) const { return items_[index]; }
  T* begin() { return items_; }
  T* end() { return items_ + size_; }
  const T* begin() const { return items_; }
  const T* end() const { return items_ + size_; }

 private:
  void grow() {
    auto larger = std::make_unique_for_overwrite<T[]>(2 * capacity_);
    std::copy_n(items_, size_, larger.get());
    spilled_ = std::move(larger);
    items_ = spilled_.get();
    capacity_ *= 2;
  }

  T inline_[InlineCapacity];
  std::unique_ptr<T[]> spilled_;
  T* items_ = inline_;
  std::size_t size_ = 0;
  std::size_t capacity_ = InlineCapacity;
};

}  // namespace heddle::structures::detail
