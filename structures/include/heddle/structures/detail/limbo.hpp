// Objects that are unlinked, but that a running operation may still hold.
#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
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
//
// An object is added after it has been unlinked, when it is too late to fail. So the list grows
// while it still has `spare` places, and uses those up only if there is no memory.
class Limbo {
 public:
  Limbo() = default;
  Limbo(const Limbo&) = delete;
  Limbo& operator=(const Limbo&) = delete;

  ~Limbo() {
    for (const Retired& retired : all()) retired.destroy(retired.object);
  }

  bool empty() const { return items_.empty(); }
  std::span<const Retired> all() const { return std::span(items_).subspan(freed_); }

  bool has_room(std::size_t spare) const { return items_.size() + spare <= items_.capacity(); }

  bool try_make_room(std::size_t spare) noexcept {
    return has_room(spare) || try_reallocate(2 * (items_.size() + spare));
  }

  // The caller has made sure of a place.
  void add(const Retired& retired, std::size_t spare) noexcept {
    try_make_room(spare + 1);
    items_.push_back(retired);
  }

  // Dates everything that was added since the last call.
  void seal(std::uint64_t epoch) {
    for (; sealed_ < items_.size(); ++sealed_) items_[sealed_].epoch = epoch;
  }

  // Lets `free_ripe` have the objects that are dated before `epoch`.
  void ripen_before(std::uint64_t epoch) {
    while (ripe_ < sealed_ && items_[ripe_].epoch < epoch) ++ripe_;
  }

  void free_ripe(std::size_t most = ~std::size_t{0}) {
    if (ripe_ == 0) return;
    for (; most > 0 && freed_ < ripe_; --most, ++freed_)
      items_[freed_].destroy(items_[freed_].object);
    if (freed_ < ripe_) return;
    items_.erase(items_.begin(), items_.begin() + static_cast<std::ptrdiff_t>(freed_));
    sealed_ -= freed_;
    freed_ = ripe_ = 0;
    if (items_.capacity() > kept_capacity + 4 * items_.size()) {
      try_reallocate(kept_capacity / 4 + items_.size());
    }
  }

 private:
  // Room beyond this is given back once the backlog behind a stalled thread has cleared.
  static constexpr std::size_t kept_capacity = 1024;

  bool try_reallocate(std::size_t capacity) noexcept {
    std::vector<Retired> moved;
    try {
      moved.reserve(capacity);
    } catch (const std::bad_alloc&) {
      return false;
    }
    moved.assign(items_.begin(), items_.end());
    items_.swap(moved);
    return true;
  }

  std::vector<Retired> items_;
  // Where the items that are freed, ripe and dated end.
  std::size_t freed_ = 0;
  std::size_t ripe_ = 0;
  std::size_t sealed_ = 0;
};

}  // namespace heddle::structures::detail
