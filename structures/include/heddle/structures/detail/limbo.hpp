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
    for (const Retired& retired : all()) retired.destroy(retired.object);
  }

  bool empty() const { return freed_ == items_.size(); }
  std::span<const Retired> all() const { return std::span(items_).subspan(freed_); }

  void add(const Retired& retired) { items_.push_back(retired); }

  void adopt(Limbo& other) {
    items_.insert(items_.end(), other.all().begin(), other.all().end());
    other.items_ = std::vector<Retired>();
    other.freed_ = other.ripe_ = other.sealed_ = 0;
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
      items_ = std::vector<Retired>(items_);
    }
  }

 private:
  // Room beyond this is given back once the backlog behind a stalled thread has cleared.
  static constexpr std::size_t kept_capacity = 1024;

  std::vector<Retired> items_;
  // Where the items that are freed, ripe and dated end.
  std::size_t freed_ = 0;
  std::size_t ripe_ = 0;
  std::size_t sealed_ = 0;
};

}  // namespace heddle::structures::detail
