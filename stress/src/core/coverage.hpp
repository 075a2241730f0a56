// What the executions of one block have reached. A *site* is a place in the code that takes steps.
// A *feature* is a meeting of two sites at a location: a step and the store that it finds, or a
// store or free and the read of another thread's running call that it overtakes. Two meetings of
// one thread with others, one after the other, are a feature too.
//
// Addresses differ from process to process, so sites are numbered as they are first met and tables
// of addresses are exact. Nothing else then depends on an address.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/journal.hpp"
#include "core/thread.hpp"

namespace heddle::detail {

class Coverage {
 public:
  static constexpr std::uint64_t kNotYet = ~std::uint64_t{0};

  static constexpr std::uintptr_t kLowestCode = 4096;  // see `returned`

  struct Site {
    std::uintptr_t code = 0;
    std::uint64_t reached_at = 0;  // these two by the index of a schedule
    std::uint64_t contended_at = kNotYet;
    std::uint32_t visits = 0;  // while threads ran side by side
    bool atomic = false;
    bool racy = false;  // a plain access that has been in a race

    // In the part before that was scouted last: how many calls came here, and one of them.
    std::uint32_t calls = 0;
    CallId last_call = 0;
    CallId sample = 0;

    [[nodiscard]] bool contended() const { return contended_at != kNotYet; }
  };

  // A feature that was met for the first time, and how far the schedule had come by then.
  struct News {
    std::uint16_t feature = 0;
    bool simple = false;  // one meeting, and not two
    std::uint32_t turns = 0;
    Position reached;
  };
  static constexpr std::size_t kMostNews = 4;

  void begin(std::uint64_t schedule, bool scouts);

  // A step whose turn has come; and what it then did.
  void step(const Thread& thread, StepKind kind, std::uintptr_t address, bool side_by_side) {
    const std::uint16_t number = number_of(thread.caller, kind);
    if (side_by_side) return meet(thread, number, kind, address);
    in_hand_ = nullptr;
    if (scouts_) scout(thread, number);
  }
  void wrote(const Thread& thread);
  void read_stale(const Thread& thread);
  void freed(const Thread& thread, Range block);

  void raced(std::uintptr_t code);
  [[nodiscard]] bool has_raced() const { return has_raced_; }

  // A call has ended. In a part before, one that changes far more memory than its like has resized
  // or rebuilt something, though it may have met no site of its own.
  void returned(const Thread& thread, std::size_t operation, std::uint32_t effects);

  // Null if it has not been met.
  [[nodiscard]] const Site* find(std::uintptr_t code) const {
    const std::uint16_t number = numbers_[slot_of(code)];
    return number != 0 ? &sites_.items()[number] : nullptr;
  }
  [[nodiscard]] std::span<const Site> sites() const { return sites_.items(); }
  [[nodiscard]] std::uint32_t executions() const { return execution_; }
  [[nodiscard]] bool overflowed() const { return sites_.full(); }

  [[nodiscard]] std::uint32_t hits(std::uint16_t feature) const { return hits_[feature]; }
  [[nodiscard]] std::span<const News> news() const { return news_.items(); }  // of this execution

 private:
  static constexpr unsigned kSiteBits = 13;
  static constexpr unsigned kLocationBits = 11;
  static constexpr unsigned kFeatureBits = 15;

  struct Use {
    std::uint32_t at = 0;
    std::uint16_t site = 0;
    std::uint8_t thread = 0;
  };
  struct Location {
    std::uintptr_t address = 0;
    std::uint32_t execution = 0;
    Use write = {};
    std::array<Use, 2> reads = {};  // the last, and the last by any other thread
  };

  // Of one thread.
  struct Track {
    std::uint32_t execution = 0;
    CallId call = 0;
    std::uint32_t called_at = 0;
    std::uint32_t stepped_at = 0;
    std::uint64_t meeting = 0;  // its last with another thread
  };

  static constexpr std::size_t top_bits(std::uint64_t key, unsigned bits) {
    return key * 0x9e37'79b9'7f4a'7c15 >> (64 - bits);
  }
  [[nodiscard]] std::size_t slot_of(std::uintptr_t code) const {
    std::size_t slot = top_bits(code, kSiteBits);
    while (numbers_[slot] != 0 && sites_.data()[numbers_[slot]].code != code)
      slot = (slot + 1) % numbers_.size();
    return slot;
  }
  std::uint16_t number_of(std::uintptr_t code, StepKind kind) {
    std::uint16_t& number = numbers_[slot_of(code)];
    return number != 0 ? number : number = add(code, kind);
  }
  std::uint16_t add(std::uintptr_t code, StepKind kind);
  Location& slot_for(std::uintptr_t address);
  void meet(const Thread& thread, std::uint16_t number, StepKind kind, std::uintptr_t address);
  void overtake(const Thread& thread, const Location& location, std::uint16_t site);
  void count_meeting(const Thread& thread, Track& track, std::uint64_t meeting);
  void contend(std::uint16_t one, std::uint16_t other);
  void count(const Thread& thread, std::uint64_t key, bool simple);
  void tell(const Thread& thread, std::uint16_t feature, bool simple);
  void scout(const Thread& thread, std::uint16_t number);

  std::uint64_t schedule_ = 0;
  std::uint32_t execution_ = 0;
  std::uint32_t clock_ = 0;
  std::uint32_t locations_used_ = 0;
  bool scouts_ = false;
  bool has_raced_ = false;
  Location* in_hand_ = nullptr;  // of the last step
  std::uint16_t site_in_hand_ = 0;

  Log<News, kMostNews> news_;
  std::array<Track, kMaxThreads> tracks_{};
  std::array<std::uint16_t, 1 << kSiteBits> numbers_{};
  std::array<Location, 1 << kLocationBits> locations_{};
  std::array<std::uint16_t, 1 << kFeatureBits> hits_{};
  Log<Site, 1 << (kSiteBits - 1)> sites_;  // the first stands for no site, and for one too many
};

// This worker's, while it samples a block; otherwise null.
extern constinit Coverage* coverage;

}  // namespace heddle::detail
