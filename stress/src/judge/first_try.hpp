// A quick look for a legal order of a short history of a queue, stack or deque, straight from the
// journal. For a small structure, building a `History` and checking it would take longer than
// running the schedule. This can only pass a history, by running it in the order that it finds.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/journal.hpp"
#include "plan/subject.hpp"

namespace heddle::detail {

class FirstTry {
 public:
  explicit FirstTry(const Subject& subject);

  void begin(const Plan& plan);

  // False leaves the history to the checker. `records` has one for each of the plan's calls.
  bool passes(std::span<const CallRecord> records);

 private:
  using Calls = std::uint64_t;  // a bit for each
  static constexpr std::size_t kMostCalls = 64;

  struct Action {
    enum Kind : std::uint8_t { add, remove, peek };
    Kind kind = add;
    bool front = false;
  };

  struct Call {
    Action action;
    bool pending = false;
    bool in_vain = false;  // it found the container full, or empty
    std::int64_t value = 0;

    std::uint64_t returned = 0;
  };

  bool read(std::span<const CallRecord> records);
  bool order(Calls left, unsigned head, unsigned tail);

  bool suits_model_ = false;
  bool suits_plan_ = false;
  std::size_t capacity_ = kMostCalls;
  std::array<Action, kMaxOperations> actions_{};

  std::size_t count_ = 0;
  std::array<Call, kMostCalls> planned_{};

  std::array<Call, kMostCalls> calls_{};  // by the times of their starts
  Calls complete_ = 0;
  Calls made_ = 0;
  unsigned patience_ = 0;
  std::array<std::int64_t, 2 * kMostCalls + 1> values_{};  // the container starts in the middle
};

}  // namespace heddle::detail
