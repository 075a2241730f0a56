// Decides whether a history is linearizable.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <heddle/checker/model.hpp>
#include <heddle/histories/history.hpp>

namespace heddle {

enum class Verdict { linearizable, not_linearizable, unknown };

// "linearizable", "not-linearizable" or "unknown".
std::string_view to_string(Verdict verdict);

struct CheckOptions {
  // Reaching a limit gives `unknown`, or a longer witness if the verdict was already known.
  std::optional<std::chrono::nanoseconds> time_limit = std::nullopt;
  // How many bytes the process's resident memory may grow by during the check.
  std::optional<std::size_t> memory_limit = std::nullopt;
  // In steps of the search. With one job it stops at the same place on every run and machine.
  std::optional<std::uint64_t> work_limit = std::nullopt;

  // Threads to check partitions on; 0 is one for each core. With 1, none is started.
  unsigned jobs = 1;
  // Whether a failure gets a witness and an explanation.
  bool witness = true;
  // Whether a pass gets a linearization.
  bool linearization = false;
  // Called a few times a second during a long check, by one thread at a time, with the number of
  // operations that have been put in order. Returning false stops the check with `unknown`.
  std::function<bool(std::size_t ordered)> on_progress = nullptr;
};

struct CheckResult {
  Verdict verdict = Verdict::unknown;
  // Indices, ascending, of a few operations that cannot be ordered whatever the others did.
  std::vector<std::size_t> witness;
  // The one among them that the explanation is about.
  std::optional<std::size_t> culprit;
  // Plain words on why it failed, or on which limit was reached and how far the check got.
  std::string explanation;
  // Indices in a legal order. Pending operations that need not take effect are left out, and so are
  // calls that a contract excuses. A bulk call stands where its first operation does.
  std::vector<std::size_t> linearization;
  // How many operations were put in order: all of them in a pass.
  std::size_t ordered = 0;
  // The steps of the search that it took, as `work_limit` counts them.
  std::uint64_t work = 0;
};

// Keeps its buffers from one check to the next, so that small checks allocate nothing. One thread
// at a time may use it.
class Checker {
 public:
  explicit Checker(Model model, CheckOptions options = {});
  Checker(Checker&&) noexcept;
  Checker& operator=(Checker&&) noexcept;
  ~Checker();

  // Throws HistoryError if the history is not well formed: an operation that the model lacks,
  // arguments or a result of the wrong kind, a return before its call, or overlapping operations
  // on one thread. The history's own header is not consulted.
  CheckResult check(const History& history);

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

CheckResult check(const History& history, const Model& model, const CheckOptions& options = {});

// The witness as lines of text: each operation's line number, thread, call and result, and a bar
// from its call to its return. Empty if there is no witness.
std::string render_timeline(const History& history, const CheckResult& result);

}  // namespace heddle
