// Judges the history in the journal. Runs in the worker, and ends it with `fail` on a fault.
#pragma once

#include <heddle/checker/check.hpp>
#include <heddle/stress/options.hpp>
#include <utility>
#include <vector>

#include "judge/first_try.hpp"
#include "judge/object_model.hpp"
#include "plan/subject.hpp"

namespace heddle::detail {

class Judge {
 public:
  Judge(const Subject& subject, Mode mode);

  // `plan` must last until the next one is given.
  void begin(const Plan& plan);

  // Whether a failure gets its witness and explanation, which take longer than the verdict.
  void explain(bool on) { explain_ = on; }

  // Checks the history so far, pending calls included, and the final contents if they are there. A
  // `loose` one is of a free schedule; see free_history.hpp.
  void check(bool loose);

  // Whether that would find nothing wrong with it, were it not loose.
  bool accepts();

  // Whether, at time `until`, every pending call but those of `exempt` threads is one that may wait
  // and has reason to: some linearization of all the rest ends where the model could not serve it.
  bool waiting_is_right(const ThreadSet& exempt, bool loose,
                        std::uint64_t until = ~std::uint64_t{0});

 private:
  using Digest = std::pair<std::uint64_t, std::uint64_t>;

  static Digest digest_of_records();
  Verdict decide(const History& history);
  void note_undecided();
  void add_waiting(const BoundOperation& operation, const Operation& call);
  [[nodiscard]] std::string observer(std::string_view operation) const;
  std::string hint(const std::optional<Value>& contents);
  void check_loosely(const std::optional<Value>& contents);
  void observe(std::string_view operation, std::initializer_list<Value> args, Value result);
  void observe_contents(const Value& contents);
  void observe_keys(const Value& contents, bool pairs);
  [[noreturn]] void fail_on_history(const std::string& hint);
  [[nodiscard]] CheckOptions options(bool witness) const;

  const Subject& subject_;
  Mode mode_;
  ObjectStates states_;
  bool has_observers_;  // the model knows a name for each operation that no contract excuses
  Model model_;
  Checker checker_;
  std::optional<Checker> hurried_checker_;
  FirstTry first_try_;
  bool explain_ = false;

  const Plan* plan_ = nullptr;
  History history_;
  std::vector<std::uint32_t> calls_;
  Time clock_ = 0;              // for the observations added after the history
  std::vector<Digest> passed_;  // this plan's

  // The last schedule that was left undecided, and how many of its calls were counted for that.
  std::uint64_t undecided_schedule_ = 0;
  std::uint64_t undecided_calls_ = 0;
};

}  // namespace heddle::detail
