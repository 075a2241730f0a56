// Simulated threads by number, and sets of them.
#pragma once

#include <bit>
#include <cstdint>

namespace heddle::detail {

// Thread 0 is a program's first, or builds the structure and runs the sequential parts. A
// scenario's parallel part runs on 1 and up, and threads that the code itself starts come after
// those.
using ThreadId = unsigned;
inline constexpr unsigned kMaxScenarioThreads = 64;
inline constexpr unsigned kMaxThreads = 192;
inline constexpr ThreadId kNobody = ~ThreadId{0};

// The first 64 threads lie in a word, and all the rest in one machine vector. So a test with few
// threads pays about one instruction in each operation for the room that others need.
class ThreadSet {
 public:
  class Iterator {
   public:
    ThreadId operator*() const { return base_ + static_cast<ThreadId>(std::countr_zero(word_)); }
    void operator++() { word_ &= word_ - 1; }
    bool operator!=(std::nullptr_t) { return word_ != 0 || (base_ < kLastBase && next_word()); }

   private:
    friend ThreadSet;
    static constexpr ThreadId kLastBase = 128;

    Iterator(std::uint64_t low, std::uint64_t middle, std::uint64_t top)
        : word_(low), next_(middle), last_(top) {}
    bool next_word() {
      if ((next_ | last_) == 0) [[likely]]
        return false;
      base_ = next_ != 0 ? 64 : kLastBase;
      word_ = next_ != 0 ? next_ : last_;
      next_ = 0;
      return true;
    }

    std::uint64_t word_, next_, last_;
    ThreadId base_ = 0;
  };

  // Threads 0 to `count` - 1.
  static ThreadSet first(unsigned count) {
    const auto below = [&](unsigned base) {
      return count >= base + 64 ? ~std::uint64_t{0} : count > base ? bit(count) - 1 : 0;
    };
    return {below(0), High{below(64), below(128)}};
  }
  static ThreadSet of(ThreadId id) {
    if (id < 64) [[likely]]
      return {bit(id), High{}};
    return {0, id < 128 ? High{bit(id), 0} : High{0, bit(id)}};
  }
  ThreadSet() = default;

  [[nodiscard]] bool empty() const { return low_ == 0 && !has_high(); }
  [[nodiscard]] bool has(ThreadId id) const {
    if (id < 64) [[likely]]
      return (low_ & bit(id)) != 0;
    return id < kMaxThreads && ((id < 128 ? high_[0] : high_[1]) & bit(id)) != 0;
  }
  [[nodiscard]] bool several() const {
    return (low_ & (low_ - 1)) != 0 || (has_high() && size() > 1);
  }
  // Sets are small, and std::popcount is a library call unless the build names a processor.
  [[nodiscard]] unsigned size() const {
    unsigned members = 0;
    for (Iterator at = begin(); at != nullptr; ++at) ++members;
    return members;
  }

  // These three need a set that has such a member.
  [[nodiscard]] ThreadId lowest() const { return nth(0); }
  [[nodiscard]] ThreadId nth(unsigned n) const {
    for (const ThreadId id : *this) {
      if (n-- == 0) return id;
    }
    return kNobody;
  }
  // The first member above `id`, going round.
  [[nodiscard]] ThreadId next_after(ThreadId id) const {
    const ThreadSet above = *this - first(id + 1);
    return (above.empty() ? *this : above).lowest();
  }

  void add(ThreadId id) {
    if (id < 64) [[likely]] {
      low_ |= bit(id);
    } else {
      high_ |= of(id).high_;
    }
  }
  void remove(ThreadId id) {
    if (id < 64) [[likely]] {
      low_ &= ~bit(id);
    } else {
      high_ &= ~of(id).high_;
    }
  }
  [[nodiscard]] ThreadSet without(ThreadId id) const {
    ThreadSet rest{low_, high_};
    rest.remove(id);
    return rest;
  }

  friend ThreadSet operator|(const ThreadSet& a, const ThreadSet& b) {
    return {a.low_ | b.low_, a.high_ | b.high_};
  }
  friend ThreadSet operator&(const ThreadSet& a, const ThreadSet& b) {
    return {a.low_ & b.low_, a.high_ & b.high_};
  }
  friend ThreadSet operator-(const ThreadSet& a, const ThreadSet& b) {
    return {a.low_ & ~b.low_, a.high_ & ~b.high_};
  }
  ThreadSet& operator|=(const ThreadSet& other) { return *this = *this | other; }
  ThreadSet& operator-=(const ThreadSet& other) { return *this = *this - other; }
  friend bool operator==(const ThreadSet& a, const ThreadSet& b) {
    return a.low_ == b.low_ && a.high_[0] == b.high_[0] && a.high_[1] == b.high_[1];
  }

  // In rising order, over the set as it was at the start.
  [[nodiscard]] Iterator begin() const { return {low_, high_[0], high_[1]}; }
  [[nodiscard]] static std::nullptr_t end() { return nullptr; }

 private:
  using High [[gnu::vector_size(16), gnu::aligned(8)]] = std::uint64_t;

  ThreadSet(std::uint64_t low, High high) : low_(low), high_(high) {}
  static std::uint64_t bit(ThreadId id) { return std::uint64_t{1} << id % 64; }
  [[nodiscard]] bool has_high() const { return (high_[0] | high_[1]) != 0; }

  std::uint64_t low_ = 0;
  High high_{};
};

}  // namespace heddle::detail
