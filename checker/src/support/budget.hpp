// Keeps a check within its limits on time, memory and work.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>

#include <heddle/checker/check.hpp>
#include <heddle/histories/detail/memory.hpp>

namespace heddle::detail {

// Thrown from wherever the check happens to be.
enum class Limit { time, memory, work, cancelled };

// What the threads of one check share.
class Limits {
 public:
  void start(const CheckOptions& options);

  // Operations in the partitions that have passed.
  std::atomic<std::size_t> settled = 0;

 private:
  friend class Budget;
  using Clock = std::chrono::steady_clock;

  void check_memory(std::size_t more_bytes);

  const CheckOptions* options_ = nullptr;
  Clock::time_point started_;
  std::atomic<std::uint64_t> work_ = 0;
  std::atomic<std::size_t> resident_at_start_ = 0;
  std::atomic<bool> cancelled_ = false;
  std::atomic<bool> reporting_ = false;
  Clock::time_point last_report_;  // guarded by reporting_
};

// One thread's account. Every loop that can run long calls spend() or tick().
class Budget {
 public:
  void start(Limits& limits);

  // Counts search steps.
  void spend(std::uint64_t work) {
    spent_ += work;
    if (spent_ >= next_poll_) poll();
  }
  // For one turn of a linear pass, which the work limit does not count.
  void tick() {
    if (++ticks_ % 4096 == 0) poll();
  }
  // Looks at every limit now.
  void poll();
  // To be called before allocating this much and touching it at once.
  void expect(std::size_t bytes) {
    if (bytes >= 128 << 10) limits_->check_memory(bytes);
  }
  template <class Vector>
  void assign(Vector& vector, std::size_t size, const typename Vector::value_type& value = {}) {
    if (size > vector.capacity()) {
      expect(size * sizeof value);
      reserve(vector, size);
    }
    vector.assign(size, value);
  }
  // Empties a vector, and makes room in it that is to be touched bit by bit.
  template <class Vector>
  static void reserve(Vector& vector, std::size_t size) {
    vector.clear();
    if (size <= vector.capacity()) return;
    vector = Vector();
    vector.reserve(size);
    prefer_large_pages(vector.data(), size * sizeof *vector.data());
  }

  std::uint64_t spent() const { return spent_; }

  // The most steps of the current partition that have been put in order.
  std::size_t ordered = 0;

 private:
  void report(Limits::Clock::time_point now);

  Limits* limits_ = nullptr;
  std::uint64_t spent_ = 0;
  std::uint64_t shared_ = 0;  // how much of spent_ is in limits_->work_
  std::uint64_t next_poll_ = 0;
  std::uint32_t ticks_ = 0;
  Limits::Clock::time_point last_memory_check_;
};

}  // namespace heddle::detail
