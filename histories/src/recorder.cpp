#include <heddle/histories/recorder.hpp>

#include <atomic>
#include <chrono>
#include <mutex>
#include <stdexcept>
#include <vector>

#include "editor.hpp"

namespace heddle {
namespace {

// Holds back later instructions, the clock read among them, until earlier stores are visible. A
// language-level fence orders only memory accesses, and reading the clock is not one.
void drain_stores() {
#if defined(__x86_64__)
  asm volatile("mfence; lfence" ::: "memory");
#elif defined(__aarch64__)
  asm volatile("dsb sy; isb" ::: "memory");
#else
  std::atomic_thread_fence(std::memory_order_seq_cst);
#endif
}

// Holds back later loads until the clock has been read.
void finish_instructions() {
#if defined(__x86_64__)
  asm volatile("lfence" ::: "memory");
#elif defined(__aarch64__)
  asm volatile("isb" ::: "memory");
#else
  std::atomic_thread_fence(std::memory_order_seq_cst);
#endif
}

}  // namespace

Time fenced_timestamp() {
  drain_stores();
  const auto now = std::chrono::steady_clock::now().time_since_epoch();
  finish_instructions();
  return std::chrono::duration_cast<std::chrono::nanoseconds>(now).count();
}

void Recorder::Log::call(std::string_view name, std::initializer_list<Value> args) {
  // The clock is read last, so that growing the buffer does not widen the operation.
  const std::size_t index = operations_.add(0, name, args, std::nullopt, 0, std::nullopt);
  open_ = true;
  // Waiting for a coarse clock to tick keeps one thread's operations apart by their times alone.
  Time now = fenced_timestamp();
  while (now <= last_time_) now = fenced_timestamp();
  HistoryEditor{operations_}.set_call_time(index, now);
}

void Recorder::Log::done(std::optional<Value> result) {
  last_time_ = fenced_timestamp();
  if (!std::exchange(open_, false)) throw std::logic_error("Recorder: done() without a call()");
  operations_.complete(operations_.size() - 1, std::move(result), last_time_);
}

struct Recorder::Shared {
  History header;
  std::mutex mutex;
  std::vector<std::unique_ptr<Log>> logs;
};

Recorder::Recorder(std::string model, Parameters parameters) : shared_(std::make_unique<Shared>()) {
  shared_->header.set_model(std::move(model), std::move(parameters));
}

Recorder::~Recorder() = default;

Recorder::Log& Recorder::thread() {
  std::unique_ptr<Log> log(new Log);
  const std::lock_guard lock(shared_->mutex);
  return *shared_->logs.emplace_back(std::move(log));
}

History Recorder::history() const {
  const std::lock_guard lock(shared_->mutex);
  History merged = shared_->header;
  std::size_t total = 0;
  for (const auto& log : shared_->logs) total += log->operations_.size();
  merged.reserve(total);

  std::uint32_t next_log = 0;
  auto next_spare = static_cast<std::uint32_t>(shared_->logs.size());
  for (const auto& log : shared_->logs) {
    std::uint32_t thread = next_log++;
    for (const Operation& op : log->operations_) {
      const std::size_t index = merged.add(thread, log->operations_.name(op), op.args(),
                                           std::nullopt, op.call_time(), std::nullopt);
      if (op.pending()) {
        thread = next_spare++;
      } else {
        merged.complete(index, op.has_result() ? std::optional(op.result()) : std::nullopt,
                        op.return_time());
      }
    }
  }
  return merged;
}

}  // namespace heddle
