#include "support/budget.hpp"

#include <algorithm>

namespace heddle::detail {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t work_between_polls = 2048;
constexpr auto time_between_memory_checks = 500us;
constexpr auto time_between_reports = 200ms;
constexpr auto relaxed = std::memory_order_relaxed;

}  // namespace

void Limits::start(const CheckOptions& options) {
  options_ = &options;
  if (options.time_limit || options.on_progress) last_report_ = started_ = Clock::now();
  settled.store(0, relaxed);
  work_.store(0, relaxed);
  cancelled_.store(false, relaxed);
  // Left to the first look at memory, which most small checks never take.
  resident_at_start_.store(0, relaxed);
}

void Limits::check_memory(std::size_t more_bytes) {
  if (!options_->memory_limit) return;
  const std::size_t resident = resident_bytes();
  std::size_t base = 0;
  if (resident_at_start_.compare_exchange_strong(base, resident, relaxed)) base = resident;
  const std::size_t wanted = resident + more_bytes;
  if (wanted > base && wanted - base > *options_->memory_limit) throw Limit::memory;
}

void Budget::start(Limits& limits) {
  limits_ = &limits;
  spent_ = shared_ = ordered = ticks_ = 0;
  last_memory_check_ = {};
  next_poll_ = std::min(work_between_polls, limits.options_->work_limit.value_or(~0ULL));
}

void Budget::poll() {
  const CheckOptions& options = *limits_->options_;
  next_poll_ = spent_ + work_between_polls;
  if (options.work_limit) {
    const std::uint64_t fresh = spent_ - std::exchange(shared_, spent_);
    const std::uint64_t total = limits_->work_.fetch_add(fresh, relaxed) + fresh;
    if (total > *options.work_limit) throw Limit::work;
    next_poll_ = spent_ + std::min(work_between_polls, *options.work_limit - total);
  }
  if (!options.time_limit && !options.memory_limit && !options.on_progress) return;

  const auto now = Limits::Clock::now();
  if (options.time_limit && now - limits_->started_ >= *options.time_limit) throw Limit::time;
  if (now - last_memory_check_ >= time_between_memory_checks) {
    last_memory_check_ = now;
    limits_->check_memory(0);
  }
  if (options.on_progress) report(now);
}

void Budget::report(Limits::Clock::time_point now) {
  if (!limits_->reporting_.exchange(true, std::memory_order_acquire)) {
    struct Release {
      std::atomic<bool>& flag;
      ~Release() { flag.store(false, std::memory_order_release); }
    } const release{limits_->reporting_};
    if (now - limits_->last_report_ >= time_between_reports) {
      limits_->last_report_ = now;
      if (!limits_->options_->on_progress(limits_->settled.load(relaxed) + ordered)) {
        limits_->cancelled_.store(true, relaxed);
      }
    }
  }
  if (limits_->cancelled_.load(relaxed)) throw Limit::cancelled;
}

}  // namespace heddle::detail
