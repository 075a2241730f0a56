// Objects that are unlinked, but that a running operation may still hold.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace heddle::structures::detail {

struct Retired {
  using Destroy = void (*)(void*);

  void* object;
  Destroy destroy;
  std::uint64_t epoch = 0;  // No earlier than the unlinking. Set by Limbo::seal.
};

// Oldest first. Used by one thread at a time.
class Limbo {
 public:
  Limbo() = default;
  Limbo(const Limbo&) = delete;
  Limbo& operator=(const Limbo&) = delete;

  ~Limbo() {
    for (const Retired& retired : items_) retired.destroy(retired.object);
  }

  bool empty() const { return items_.empty(); }
  std::span<const Retired> all() const { return items_; }

  void add(const Retired& retired) { items_.push_back(retired); }

  void adopt(Limbo& other) {
    items_.insert(items_.end(), other.items_.begin(), other.items_.end());
    other.items_ = std::vector<Retired>();
    other.sealed_ = 0;
  }

  // Dates everything that was added since the last call.
  void seal(std::uint64_t epoch) {
    for (; sealed_ < items_.size(); ++sealed_) items_[sealed_].epoch = epoch;
  }

  void free_sealed_before(std::uint64_t epoch) {
    std::size_t freed = 0;
    for (; freed < sealed_ && items_[freed].epoch < epoch; ++freed) {
      items_[freed].destroy(items_[freed].object);
    }
    items_.erase(items_.begin(), items_.begin() + static_cast<std::ptrdiff_t>(freed));
    sealed_ -= freed;
    if (items_.capacity() > kept_capacity + 4 * items_.size()) {
      items_ = std::vector<Retired>(items_);
    }
  }

 private:
  // Room beyond this is given back once the backlog behind a stalled thread has cleared.
  static constexpr std::size_t kept_capacity = 1024;

  std::vector<Retired> items_;
  std::size_t sealed_ = 0;
};

}  // namespace heddle::structures::detail
