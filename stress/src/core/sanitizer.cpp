#include "core/sanitizer.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <span>
#include <string_view>

#include "core/fault.hpp"
#include "core/journal.hpp"

extern "C" {
[[gnu::weak]] void* __tsan_get_current_report();
void AnnotateIgnoreSyncBegin(const char* file, int line);
void AnnotateIgnoreSyncEnd(const char* file, int line);
}

namespace heddle::detail::sanitizer {
namespace {

// The sanitizer reports each pair of stacks once.
constinit std::array<Report, 256>* reports = nullptr;
constinit std::atomic<std::size_t> reported = 0;
constinit std::atomic<std::size_t> judged = 0;
constinit std::atomic<bool> judging = false;

constinit std::array<std::uint64_t, kMaxThreads> system_threads{};
constinit bool races_count = true;
constinit std::function<bool(const Stack&)>* is_suppressed = nullptr;

void note_side(const Report::Side& side, bool frees) {
  const auto thread = std::ranges::find(system_threads, side.system_thread);
  note(fmt::format("{} {}{} @",
                   thread != system_threads.end()
                       ? fmt::format("thread {}", thread - system_threads.begin())
                       : "another thread",
                   side.atomic ? "atomically " : "",
                   frees        ? "frees"
                   : side.write ? "writes"
                                : "reads"),
       {.word = side.address}, side.stack);
}

void judge(const Report& report) {
  const std::string_view type = report.type;
  const std::span<const Report::Side> sides(report.sides.data(), report.count);
  const bool race = type.starts_with("data-race");
  const bool freed = type.starts_with("heap-use-after-free");
  const auto suppressed = [](const Report::Side& side) {
    return *is_suppressed && (*is_suppressed)(side.stack);
  };
  if (race && (!races_count || std::ranges::any_of(sides, suppressed))) return;

  for (std::size_t i = sides.size(); i-- > 0;) note_side(sides[i], freed && i == 1);
  if (race)
    fail(FaultKind::data_race,
         "Data race: ThreadSanitizer sees nothing that orders these two accesses.");
  if (freed)
    fail(FaultKind::use_after_free, "ThreadSanitizer sees memory used after it was freed.");
  fail(FaultKind::crash, fmt::format("ThreadSanitizer reports {}.", type));
}

}  // namespace

bool present_without_hooks() { return &__tsan_get_current_report != nullptr && !present(); }

void ignore_order(bool on) {
  if (present()) (on ? AnnotateIgnoreSyncBegin : AnnotateIgnoreSyncEnd)("", 0);
}

void introduce(ThreadId thread) { system_threads[thread] = static_cast<std::uint64_t>(gettid()); }

void configure(bool races, std::function<bool(const Stack&)> suppressed) {
  if (!present()) return;
  races_count = races;
  is_suppressed = new std::function(std::move(suppressed));
  reports = new std::array<Report, 256>;
}

void put_by(const Report& report) {
  if (reports == nullptr) return;
  journal->sanitizer_spoke = true;
  (*reports)[reported % reports->size()] = report;
  ++reported;
}

[[gnu::noinline]] void fail_on_report() {
  if (!present() || judged == reported || judging.exchange(true)) return;
  hide();
  for (; judged < reported; ++judged) {
    if (reported - judged > reports->size()) {
      fail(FaultKind::uncontrolled, "ThreadSanitizer made more reports at once than heddle keeps.");
    }
    judge((*reports)[judged % reports->size()]);
  }
  show();
  judging = false;
}

}  // namespace heddle::detail::sanitizer
