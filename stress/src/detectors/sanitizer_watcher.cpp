#include "detectors/sanitizer_watcher.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <span>
#include <string_view>

#include "core/fault.hpp"
#include "core/journal.hpp"
#include "core/sanitizer.hpp"

extern "C" {
void AnnotateIgnoreSyncBegin(const char* file, int line);
void AnnotateIgnoreSyncEnd(const char* file, int line);
void __tsan_read1(void* address);
void __tsan_write1(void* address);
void __tsan_func_entry(const void* return_address);
void __tsan_func_exit();
}

namespace heddle::detail {
namespace {

void note_side(const SanitizerReport::Side& side, bool frees) {
  const ThreadId thread = sanitizer::thread_of(side.system_thread);
  const char* const does = frees ? "frees" : side.write ? "writes" : "reads";
  note(fmt::format("{} {}{} @",
                   thread != kNobody ? fmt::format("thread {}", thread) : "another thread",
                   side.atomic ? "atomically " : "", does),
       {.word = side.address}, side.stack);
}

class SanitizerWatcher final : public Watcher {
 public:
  explicit SanitizerWatcher(Watching watching) : watching_(std::move(watching)) {}

  void introduce(ThreadId thread) override { sanitizer::introduce(thread); }
  void acquire(ThreadId, std::uintptr_t address) override { sanitizer::acquire(address); }
  void release(ThreadId, std::uintptr_t address) override { sanitizer::release(address); }
  // Reads never race with each other, so a plain one will do.
  void use(const Thread& thread, std::uintptr_t address, bool renews) override {
    sanitizer::show();
    __tsan_func_entry(reinterpret_cast<const void*>(thread.caller));
    (renews ? __tsan_write1 : __tsan_read1)(reinterpret_cast<void*>(address));
    __tsan_func_exit();
    sanitizer::hide();
  }
  void ignore_order(bool on) override {
    (on ? AnnotateIgnoreSyncBegin : AnnotateIgnoreSyncEnd)("", 0);
  }

  void poll() override {
    if (judged_ == reported_ || judging_.exchange(true)) return;
    sanitizer::hide();
    for (; judged_ < reported_; ++judged_) {
      if (reported_ - judged_ > reports_.size()) {
        fail(FaultKind::uncontrolled,
             "ThreadSanitizer made more reports at once than heddle keeps.");
      }
      judge(reports_[judged_ % reports_.size()]);
    }
    sanitizer::show();
    judging_ = false;
  }

  void put_by(const SanitizerReport& report) {
    journal->sanitizer_spoke = true;
    reports_[reported_ % reports_.size()] = report;
    ++reported_;
  }

 private:
  void judge(const SanitizerReport& report) const {
    const std::string_view type = report.type;
    const std::span<const SanitizerReport::Side> sides(report.sides.data(), report.count);
    const bool race = type.starts_with("data-race");
    const bool freed = type.starts_with("heap-use-after-free");
    const auto suppressed = [&](const SanitizerReport::Side& side) {
      return watching_.suppressed && watching_.suppressed(side.stack);
    };
    if (race && (!watching_.races || std::ranges::any_of(sides, suppressed))) return;

    for (std::size_t i = sides.size(); i-- > 0;) note_side(sides[i], freed && i == 1);
    if (race)
      fail(FaultKind::data_race,
           "Data race: ThreadSanitizer sees nothing that orders these two accesses.");
    if (freed)
      fail(FaultKind::use_after_free, "ThreadSanitizer sees memory used after it was freed.");
    fail(FaultKind::crash, fmt::format("ThreadSanitizer reports {}.", type));
  }

  Watching watching_;
  std::array<SanitizerReport, 256> reports_{};  // the sanitizer reports each pair of stacks once
  std::atomic<std::size_t> reported_ = 0;
  std::atomic<std::size_t> judged_ = 0;
  std::atomic<bool> judging_ = false;
};

constinit SanitizerWatcher* the_watcher = nullptr;

}  // namespace

Watcher& start_sanitizer_watcher(const Watching& watching) {
  return *(the_watcher = new SanitizerWatcher(watching));
}

void put_by(const SanitizerReport& report) {
  if (the_watcher != nullptr) the_watcher->put_by(report);
}

}  // namespace heddle::detail
