// One check from start to end: encode, take turns among the parts, and report.
#pragma once

#include <memory>
#include <vector>

#include "solver.hpp"

namespace heddle::detail {

class Engine {
 public:
  Engine(Model model, CheckOptions options, Techniques techniques = {});

  CheckResult check(const History& history);
  // The same, with the indices of the lowered history. A breach of the contract has no witness.
  CheckResult check_parts(const History& history);

 private:
  // What became of all the parts.
  struct Outcome {
    Verdict verdict = Verdict::unknown;
    std::size_t ordered = 0;
    std::optional<Limit> limit = std::nullopt;
    // Of the part that failed, or else of the first that is undecided.
    std::size_t part = 0;
    Finding finding = {};
    unsigned round = 0;
  };
  struct Undecided {
    std::size_t part;
    Finding finding;
    std::optional<Limit> limit;
  };
  struct Round;

  Outcome decide(const History& history);
  Outcome solve_parts(unsigned first, unsigned rounds);
  void work(Solver& solver, Round& round);
  void work_on_all_threads(Round& round);
  Problem problem(std::size_t part) const;
  void note_order(std::size_t part, const std::vector<Position>& order);
  void report_pass(CheckResult& result);
  void report_failure(const Outcome& outcome, CheckResult& result);
  void report_unknown(const Outcome& outcome, CheckResult& result) const;
  void report_calls(const History& history, CheckResult& result) const;

  Model model_;
  CheckOptions options_;
  Techniques techniques_;
  Limits limits_;
  Encoding encoding_;
  std::vector<std::unique_ptr<Solver>> solvers_;  // the first is the calling thread's
  bool by_threads_ = false;                       // whether problems carry their threads
  std::vector<Undecided> undecided_;
  std::vector<Undecided> retried_;
  // For a linearization: each part's steps in order, and the rank by which each took effect.
  std::vector<std::pair<Rank, std::uint32_t>> effects_;
};

}  // namespace heddle::detail
