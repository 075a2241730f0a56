#include "judge.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include <heddle/histories/detail/memory.hpp>

#include "hints.hpp"
#include "inputs.hpp"

namespace heddle::cli::checking {
namespace {

using Clock = std::chrono::steady_clock;

struct OutOf {
  const char* what;
};

bool is_same_model(const std::string& name, const std::string& canonical) {
  try {
    return Model::named(name).name() == canonical;
  } catch (const std::invalid_argument&) {
    return false;
  }
}

Model with_flagged_terms(const Model& model, const Options& options) {
  if (options.may_fail.empty()) return model;
  Contract contract = model.contract();
  for (const auto& [name, when] : options.may_fail) contract[name].gives_up = when;
  try {
    return model.under(std::move(contract));
  } catch (const std::invalid_argument& error) {
    throw HistoryError(0, std::string("--may-fail: ") + error.what());
  }
}

// The flags win over the header. Another model does not inherit the header's parameters, but for
// the contract, and for a queue's capacity, which its weaker forms have too.
Model choose_model(History& history, std::size_t header_line, const Options& options) {
  Parameters parameters = history.parameters();
  const bool replaced = !options.model.empty() && !history.model().empty() &&
                        !is_same_model(history.model(), options.model);
  std::erase_if(parameters, [&](const auto& entry) {
    return replaced && entry.first != "independent" && entry.first != "contract" &&
           !(entry.first == "capacity" &&
             (options.model == "bag" || options.model == "producer-queue"));
  });
  const std::string name = options.model.empty() ? history.model() : options.model;
  for (const auto& [key, value] : options.parameters) parameters[key] = value;
  if (options.initial) {
    const auto contract = parameters.find("contract");
    history.set_model(name, contract != parameters.end() ? Parameters{*contract} : Parameters{});
    if (Model::of(history).parameters().contains("initial"))
      parameters["initial"] = *options.initial;
  }
  history.set_model(name, parameters);
  try {
    return Model::of(history);
  } catch (const HistoryError& error) {
    if (error.line() != 0 || history.model().empty()) throw;
    throw HistoryError(header_line, std::string(error.cause()));
  }
}

void note_what_is_unchecked(Judgement& judgement) {
  const History& history = judgement.history;
  const auto count = [&](auto test) { return std::count_if(history.begin(), history.end(), test); };
  if (judgement.model == "counter") {
    const auto silent =
        count([](const Operation& op) { return !op.pending() && !op.has_result(); });
    if (silent > 0) {
      judgement.notes.push_back(fmt::format("{} of the adds had no result to check", silent));
    }
  }
  if (!history.empty() && count([](const Operation& op) { return !op.pending(); }) == 0) {
    judgement.notes.emplace_back("every operation is pending, so there was no result to check");
  }
}

// One file, from its bytes to the worst verdict among its runs.
class Judge {
 public:
  Judge(const Options& options, unsigned jobs, const Progress& progress)
      : options_(options), jobs_(jobs), progress_(progress) {}

  Judgement run(const std::string& file) {
    Judgement judgement;
    const auto give_up = [&](const char* what) {
      judgement = {};
      judgement.operations = read_;
      judgement.result.explanation =
          fmt::format("The {} limit was reached after reading {} operations.", what, read_);
    };
    try {
      judgement = judge_runs(read(file));
    } catch (const OutOf& limit) {
      give_up(limit.what);
    } catch (const std::bad_alloc&) {
      give_up("memory");
    }
    judgement.notes.insert(judgement.notes.begin(), notes_.begin(), notes_.end());
    return judgement;
  }

  const std::vector<std::string>& notes() const { return notes_; }

 private:
  std::vector<detail::Reading> read(const std::string& file) {
    ReadOptions reading;
    reading.independent = options_.parameters.contains("independent");
    reading.one_object = options_.one_object;
    reading.on_note = [&](const std::string& note) {
      if (notes_.size() < 10) notes_.push_back(note);
    };
    reading.on_header = [&](std::size_t line) { header_line_ = line; };
    reading.on_progress = [&](std::size_t operations, std::size_t bytes) {
      read_ = std::max(read_, operations);
      if (options_.timeout && Clock::now() - started_ > *options_.timeout) throw OutOf{"time"};
      if (detail::resident_bytes() + bytes > options_.memory) throw OutOf{"memory"};
      progress_(fmt::format("{} operations read", read_));
    };
    const auto pulse = [&] { reading.on_progress(0, 0); };
    return detail::read_runs(unpacked(detail::open_input(file, pulse), pulse), reading);
  }

  // A failure is the worst news, then a run that cannot be checked, and then one left undecided.
  Judgement judge_runs(std::vector<detail::Reading> runs) {
    if (runs.size() == 1) return judge_run(std::move(runs[0]));
    std::optional<Judgement> worst;
    std::exception_ptr error;
    std::size_t operations = 0;
    std::size_t shown = 0;
    for (std::size_t i = 0; i < runs.size(); ++i) {
      try {
        Judgement next = judge_run(std::move(runs[i]));
        operations += next.operations;
        const Verdict verdict = next.result.verdict;
        if (worst && worst->result.verdict == Verdict::unknown &&
            verdict != Verdict::not_linearizable)
          continue;
        if (worst && verdict == Verdict::linearizable) {
          next.earlier = std::move(worst->earlier);
          next.earlier.push_back(
              {std::move(worst->history), std::move(worst->result.linearization)});
        }
        worst = std::move(next);
        shown = i + 1;
        if (verdict == Verdict::not_linearizable) break;
      } catch (const HistoryError&) {
        if (!error) error = std::current_exception();
      }
    }
    if (!worst || (error && worst->result.verdict != Verdict::not_linearizable)) {
      std::rethrow_exception(error);
    }
    const bool passed = worst->result.verdict == Verdict::linearizable;
    if (passed) worst->operations = operations;
    notes_.push_back(fmt::format("the log holds {} runs, each checked alone{}", runs.size(),
                                 passed ? "" : fmt::format("; this is run {}", shown)));
    return std::move(*worst);
  }

  Judgement judge_run(detail::Reading run) {
    if (!run.keyed) return judge_history(std::move(run.history));
    std::optional<Judgement> keyed;
    try {
      keyed = judge_history(std::move(*run.keyed));
    } catch (const HistoryError&) {
      keyed.reset();  // it fits no model that way
    }
    Judgement plain = judge_history(std::move(run.history));
    if (!keyed || keyed->result.verdict == plain.result.verdict) return plain;
    const auto verdict = [](const Judgement& each) { return to_string(each.result.verdict); };
    throw HistoryError(0, fmt::format("{}; pass --independent, which gives {}, or "
                                      "--no-independent, which gives {}",
                                      run.doubt, verdict(*keyed), verdict(plain)));
  }

  CheckOptions what_is_left() const {
    CheckOptions limits{.jobs = jobs_, .linearization = options_.linearization};
    if (options_.timeout) limits.time_limit = *options_.timeout - (Clock::now() - started_);
    limits.memory_limit = options_.memory - std::min(options_.memory, detail::resident_bytes());
    return limits;
  }

  Judgement judge_history(History given) {
    Judgement judgement;
    History& history = judgement.history = std::move(given);
    read_ = judgement.operations = history.size();
    if (history.empty() && !history.failed().empty()) {
      judgement.notes.emplace_back("every operation is marked as failed, so none happened");
    }
    if (history.empty() && history.model().empty() && options_.model.empty()) {
      judgement.result.verdict = Verdict::linearizable;
      return judgement;
    }
    const Model model = with_flagged_terms(choose_model(history, header_line_, options_), options_);
    judgement.model = model.name();
    note_what_is_unchecked(judgement);

    CheckOptions limits = what_is_left();
    limits.on_progress = [&](std::size_t ordered) {
      progress_(fmt::format("{} of {} operations in order", ordered, history.size()));
      return true;
    };
    CheckResult& result = judgement.result = heddle::check(history, model, limits);
    if (result.verdict == Verdict::not_linearizable) {
      result.explanation += hint(history, model, result, [&] { return what_is_left(); });
    }
    if (options_.html.empty()) return judgement;
    try {
      judgement.timeline = detail::timeline_json(history, &model, result, what_is_left());
    } catch (const std::bad_alloc&) {
      judgement.notes.emplace_back("there was no memory left for the page's timeline");
    }
    return judgement;
  }

  const Options& options_;
  const unsigned jobs_;
  const Progress& progress_;
  const Clock::time_point started_ = Clock::now();
  std::vector<std::string> notes_;  // about the file as a whole
  std::size_t header_line_ = 0;
  std::size_t read_ = 0;
};

}  // namespace

Report judge(const std::string& file, const Options& options, unsigned jobs,
             const Progress& progress) {
  Judge own(options, jobs, progress);
  try {
    return report_verdict(file, own.run(file), options);
  } catch (const HistoryError& error) {
    const HistoryError no_run(0, "found no history.edn, history.txt or jepsen.log in this folder");
    std::error_code ignored;
    const bool folder = file != "-" && std::filesystem::is_directory(file, ignored);
    return report_error(file, folder ? no_run : error, own.notes(), options);
  }
}

}  // namespace heddle::cli::checking
