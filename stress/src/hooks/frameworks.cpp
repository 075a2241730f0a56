// A test framework would note a failed assertion in the worker, where nobody would ever see it.
// GoogleTest is reached here, through two of its symbols. The others need their headers, and are
// reached from heddle/stress/detail/frameworks.hpp.
#include "hooks/frameworks.hpp"

#include <unistd.h>

#include <array>
#include <atomic>
#include <cstddef>
#include <heddle/stress/detail/frameworks.hpp>
#include <new>
#include <sstream>
#include <utility>

#include "hooks/hook.hpp"

// testing::ScopedFakeTestPartResultReporter(InterceptMode, TestPartResultArray*), and
// testing::operator<<(std::ostream&, const TestPartResult&).
[[gnu::weak]] void heddle_gtest_intercept(void* reporter, int mode, void* results) __asm__(
    "_ZN7testing32ScopedFakeTestPartResultReporterC1ENS0_13InterceptModeEPNS_"
    "19TestPartResultArrayE");
[[gnu::weak]] std::ostream& heddle_gtest_print(std::ostream& out, const void* result) __asm__(
    "_ZN7testinglsERSoRKNS_14TestPartResultE");

// Catch::AssertionHandler::complete(), as a sign that Catch2 is linked.
[[gnu::weak]] void heddle_catch2_sign() __asm__("_ZN5Catch16AssertionHandler8completeEv");

// doctest::is_running_in_test, getContextOptions() and Context::setAssertHandler(assert_handler).
[[gnu::weak]] extern bool heddle_doctest_running __asm__("_ZN7doctest18is_running_in_testE");
[[gnu::weak]] void* heddle_doctest_state() __asm__("_ZN7doctest17getContextOptionsEv");
[[gnu::weak]] void
heddle_doctest_handle(void* context, void (*handler)(const doctest::AssertData&)) __asm__(
    "_ZN7doctest7Context16setAssertHandlerEPFvRKNS_10AssertDataEE");

namespace heddle::detail {

namespace {

// Has the layout of testing::TestPartResultReporterInterface.
struct GoogleTestReporter {
  // What a testing::TestPartResult starts with.
  enum Type { success, nonfatal_failure, fatal_failure, skip };  // NOLINT: its size is fixed

  virtual ~GoogleTestReporter() = default;
  virtual void report(const Type& result);
};

}  // namespace

// Only GoogleTest calls it, which the compiler cannot know.
[[gnu::used]] void GoogleTestReporter::report(const Type& result) {
  if (result != nonfatal_failure && result != fatal_failure) return;
  assertion_failed([&](std::ostream& out) { heddle_gtest_print(out, &result); });
}

void assertion_failed(const std::function<void(std::ostream&)>& describe) {
  if (journal == nullptr) return;
  current = nullptr;
  jitter = nullptr;
  // Of free-running threads, the first has the say.
  static constinit std::atomic_flag taken;
  while (taken.test_and_set()) pause();
  std::ostringstream text;
  text << "Assertion failed: ";
  describe(text);
  note("it happens", {}, unwind_from(address_of(HEDDLE_CALLER)));
  const std::string summary = text.str();
  fail(FaultKind::crash, summary.substr(0, summary.find_last_not_of('\n') + 1));
}

void** own_virtual_table(void* object) {
  constexpr std::size_t kBefore = 2;  // the offset of the whole object, and its type
  static constinit std::array<void*, kBefore + 64> copy{};
  void**& table = *static_cast<void***>(object);
  void** const first = table - kBefore;
  for (std::size_t i = 0; i < copy.size(); ++i) {
    // The table's length is not known, so this goes on into whatever follows it.
    if (address_of(first + i) % 4096 == 0 && !is_readable(address_of(first + i))) break;
    copy[i] = first[i];
  }
  return table = &copy[kBefore];
}

void catch_assertions() {
  if (&heddle_gtest_intercept != nullptr && &heddle_gtest_print != nullptr) {
    // That constructor makes the object at this address the reporter for all threads.
    constexpr int kAllThreads = 1;
    alignas(std::max_align_t) static constinit std::array<std::byte, 256> reporter{};
    heddle_gtest_intercept(reporter.data(), kAllThreads, nullptr);
    new (reporter.data()) GoogleTestReporter;
  }
  if (frameworks.catch2 != nullptr) frameworks.catch2();
  // In a test case, doctest counts assertions with atomics, which would order the threads. Outside
  // one it only tells a handler of those that fail.
  if (frameworks.doctest != nullptr && &heddle_doctest_running != nullptr &&
      &heddle_doctest_state != nullptr && &heddle_doctest_handle != nullptr &&
      std::exchange(heddle_doctest_running, false)) {
    void* context = heddle_doctest_state();  // all that a doctest::Context holds
    heddle_doctest_handle(static_cast<void*>(&context), frameworks.doctest);
  }
  if ((&heddle_catch2_sign != nullptr && frameworks.catch2 == nullptr) ||
      (&heddle_doctest_running != nullptr && frameworks.doctest == nullptr)) {
    journal->tally.gaps.add(Gap::assertions);
  }
}

}  // namespace heddle::detail
