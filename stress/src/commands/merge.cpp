#include <fmt/format.h>

#include <algorithm>
#include <heddle/histories/detail/text.hpp>
#include <map>

#include "commands/commands.hpp"
#include "commands/json_records.hpp"
#include "commands/shards.hpp"
#include "report/proof.hpp"
#include "report/result.hpp"
#include "report/sites.hpp"
#include "report/table.hpp"

namespace heddle::detail {
namespace {

using Shards = std::map<unsigned, StressResult>;

// What all the lines of one run have in common.
struct RunIdentity {
  unsigned shards = 0;
  std::size_t tests = 0;
  std::string flags;
};

StressResult read_result(JsonRecords& in) {
  using Verdict = StressResult::Verdict;
  StressResult result;
  result.name = in.text("name");
  const std::string verdict = in.text("verdict");
  for (const Verdict known : {Verdict::pass, Verdict::fail, Verdict::unknown}) {
    if (name(known) == verdict) result.verdict = known;
  }
  if (name(result.verdict) != verdict) in.refuse("verdict", "pass, fail, unknown or error");
  result.seed = in.number<std::uint64_t>("seed");
  result.schedules = in.number<std::uint64_t>("schedules");
  result.steps = in.number<std::uint64_t>("steps");
  result.operations_checked = in.number<std::uint64_t>("operations_checked");
  if (in.has("memory_model") && in.text("memory_model") == "weak")
    result.memory_model = MemoryModel::weak;
  if (in.has("stale_reads")) result.stale_reads = in.number<std::uint64_t>("stale_reads");
  if (in.has("message")) result.message = in.text("message");
  if (in.has("unreached_markers")) result.unreached_markers = in.texts("unreached_markers");
  if (in.has("sites_reached")) {
    result.sites = {in.number<std::uint64_t>("sites_reached"),
                    in.number<std::uint64_t>("sites_contended"), in.flag("sites_growing"),
                    in.texts("unreached_sites")};
  }
  if (in.has("outcomes")) {
    in.each_in("outcomes", [&] {
      result.outcomes.push_back({in.value("value"), in.number<std::uint64_t>("schedules")});
    });
  }
  if (in.has("schedules_unlisted"))
    result.schedules_unlisted = in.number<std::uint64_t>("schedules_unlisted");
  if (in.has("executions")) result.executions = in.number<std::uint64_t>("executions");
  if (in.has("claim")) {
    result.claim = in.text("claim");
    result.assumptions = in.texts("assumptions");
  }
  if (in.has("division")) result.division = in.text("division");
  if (in.has("schedules_unchecked"))
    result.schedules_unchecked = in.number<std::uint64_t>("schedules_unchecked");
  if (result.verdict != Verdict::fail) return result;
  result.kind = in.text("kind");
  result.signature = in.text("signature");
  result.operations = in.number<std::uint64_t>("operations");
  result.switches = in.number<std::uint64_t>("switches");
  if (!in.value("replay").is_null()) result.replay = in.text("replay");
  if (!in.value("history").is_null()) result.history = in.text("history");
  return result;
}

std::string shard_list(const std::vector<unsigned>& shards, std::size_t count) {
  return fmt::format("shard{} {}{}", count == 1 ? "" : "s", fmt::join(shards, ", "),
                     count > shards.size() ? ", ..." : "");
}

// The shares of a proof make one only if the shards agree on how the work was divided.
void join_proof(StressResult& total, const Shards& shards) {
  const StressResult& first = shards.begin()->second;
  total.executions = total.schedules;
  if (!total.passed()) return;
  for (const auto& [shard, result] : shards) {
    if (result.claim.empty() || result.claim != first.claim || result.division != first.division) {
      total.verdict = StressResult::Verdict::unknown;
      total.message = fmt::format("shard {} divided the proof in another way", shard);
      return;
    }
    for (const std::string& assumption : result.assumptions) {
      if (std::ranges::count(total.assumptions, assumption) == 0)
        total.assumptions.push_back(assumption);
    }
  }
  total.proved = true;
  total.claim = first.claim;
}

void join_sites(std::optional<StressResult::Sites>& total, const StressResult::Sites& shard) {
  if (!total) total = shard;
  total->reached = std::max(total->reached, shard.reached);
  total->contended = std::max(total->contended, shard.contended);
  total->growing = total->growing || shard.growing;
  std::erase_if(total->unreached, [&](const std::string& site) {
    return std::ranges::count(shard.unreached, site) == 0;
  });
}

class Merger {
 public:
  void read(const std::string& path) {
    JsonRecords in(path);
    while (in.next()) {
      if (!in.has("shard")) in.refuse("this is not a line of `stress --shard ... --json`");
      const RunIdentity run{in.number<unsigned>("shards"), in.number<std::size_t>("tests"),
                            in.text("flags")};
      if (run.shards == 0) in.refuse("shards", "at least 1");
      StressResult result = read_result(in);
      if (!run_) run_ = run;
      if (run.shards != run_->shards || run.tests != run_->tests || run.flags != run_->flags) {
        in.refuse("this shard was run with other flags or tests than the ones before it");
      }
      if (result.verdict != StressResult::Verdict::error &&
          seed_.value_or(result.seed) != result.seed) {
        in.refuse(fmt::format("this shard has seed {}, but the ones before it have {}", result.seed,
                              *seed_));
      }
      if (result.verdict != StressResult::Verdict::error) seed_ = result.seed;

      const auto shard = in.number<unsigned>("shard", run.shards - 1);
      const auto [test, added] = tests_.try_emplace(result.name);
      if (added) order_.push_back(result.name);
      if (!test->second.emplace(shard, std::move(result)).second) {
        in.refuse(fmt::format("shard {} of {} is given twice", shard, brief(test->first)));
      }
    }
  }

  [[nodiscard]] std::vector<StressResult> results() const {
    if (!run_) throw UsageError("the files hold no results, so every shard is missing");
    std::vector<StressResult> all;
    for (const std::string& test : order_) add_results(all, test, tests_.at(test));
    if (order_.size() < run_->tests) {
      StressResult& rest = all.emplace_back();
      rest.name = "(other tests)";
      rest.seed = seed_.value_or(0);
      rest.verdict = StressResult::Verdict::unknown;
      rest.message = fmt::format("no shard has a result for {} of the {} tests",
                                 run_->tests - order_.size(), run_->tests);
      rest.report = fmt::format("unknown: {}\n", rest.message);
    }
    return all;
  }

 private:
  // Empty if none is.
  [[nodiscard]] std::string missing(const Shards& shards) const {
    constexpr std::size_t kListed = 20;
    std::vector<unsigned> absent;
    for (unsigned shard = 0; shard < run_->shards && absent.size() < kListed; ++shard) {
      if (!shards.contains(shard)) absent.push_back(shard);
    }
    if (absent.empty()) return {};
    return fmt::format("missing {} (of {})", shard_list(absent, run_->shards - shards.size()),
                       run_->shards);
  }

  [[nodiscard]] StressResult sum(const std::string& test, const Shards& shards) const {
    StressResult total;
    total.name = test;
    total.seed = seed_.value_or(0);
    total.memory_model = shards.begin()->second.memory_model;
    total.message = missing(shards);
    total.verdict =
        total.message.empty() ? StressResult::Verdict::pass : StressResult::Verdict::unknown;
    total.unreached_markers = shards.begin()->second.unreached_markers;
    for (const auto& [shard, result] : shards) {
      total.schedules += result.schedules;
      total.schedules_unchecked += result.schedules_unchecked;
      total.steps += result.steps;
      total.operations_checked += result.operations_checked;
      if (result.sites) join_sites(total.sites, *result.sites);
      const std::vector<std::string>& unreached = result.unreached_markers;
      std::erase_if(total.unreached_markers, [&](const std::string& marker) {
        return std::ranges::count(unreached, marker) == 0;
      });
      if (result.verdict <= StressResult::Verdict::fail || result.verdict <= total.verdict)
        continue;
      total.verdict = result.verdict;
      total.message = fmt::format("shard {}: {}", shard, result.message);
    }
    return total;
  }

  void add_results(std::vector<StressResult>& all, const std::string& test,
                   const Shards& shards) const {
    StressResult total = sum(test, shards);
    std::map<std::string, std::vector<unsigned>> failures;  // by signature
    for (const auto& [shard, result] : shards) {
      if (result.verdict == StressResult::Verdict::fail)
        failures[result.signature].push_back(shard);
    }
    for (const auto& [signature, seen_in] : failures) {
      StressResult& failure =
          all.emplace_back(shards.at(std::ranges::min(seen_in, {}, [&](unsigned shard) {
            return std::pair(shards.at(shard).operations, shards.at(shard).switches);
          })));
      failure.schedules = total.schedules;
      failure.steps = total.steps;
      failure.operations_checked = total.operations_checked;
      failure.report =
          fmt::format("{}: FAIL ({}) in {} (seed {})\n{}", printable(test), printable(failure.kind),
                      shard_list(seen_in, seen_in.size()), failure.seed, indented(failure.message));
      if (!failure.replay.empty())
        failure.report += "Replay file: " + shell_word(failure.replay) + '\n';
      if (!total.passed()) failure.report += indented("Also: " + total.message);
    }
    if (!failures.empty()) return;
    if (shards.begin()->second.executions) join_proof(total, shards);
    total.report = fmt::format(
        "{}: {}: {} checked in {} (seed {})\n", printable(test),
        total.passed() ? "pass"
                       : fmt::format("{} ({})", name(total.verdict), printable(total.message)),
        totals({.schedules = total.schedules,
                .steps = total.steps,
                .operations = total.operations_checked,
                .called = total.passed() && total.schedules > 0 ? 1U : 0U}),
        counted(shards.size(), "shard"), total.seed);
    if (total.proved) total.report = proof_sentence(total);
    if (total.schedules_unchecked != 0) {
      total.report += indented(
          "not checked: " + counted(total.schedules_unchecked, "more history", "more histories"));
    }
    if (!total.unreached_markers.empty()) {
      total.report += indented(
          fmt::format("markers never reached: {}", fmt::join(total.unreached_markers, ", ")));
    }
    if (total.sites) total.report += describe_sites(*total.sites, shards.size() > 1);
    Outcomes outcomes;
    for (const auto& [shard, result] : shards) {
      for (const StressResult::Outcome& outcome : result.outcomes)
        outcomes.add(outcome.value, outcome.schedules);
      outcomes.add_unlisted(result.schedules_unlisted);
    }
    list_outcomes(total, outcomes);
    all.push_back(std::move(total));
  }

  std::optional<RunIdentity> run_;
  std::optional<std::uint64_t> seed_;
  std::vector<std::string> order_;
  std::map<std::string, Shards> tests_;
};

}  // namespace

std::vector<StressResult> merge_shards(const std::vector<std::string>& paths) {
  Merger merger;
  for (const std::string& path : paths) merger.read(path == "-" ? "/dev/stdin" : path);
  return merger.results();
}

}  // namespace heddle::detail
