#include "judge.hpp"

#include <fmt/core.h>

#include <algorithm>

#include <heddle/histories/detail/memory.hpp>
#include <heddle/histories/read.hpp>

namespace heddle::cli::checking {
namespace {

using Clock = std::chrono::steady_clock;

struct OutOf {
  const char* what;
};

// The flags win over the header. Another model does not inherit the header's parameters.
Model choose_model(History& history, std::size_t header_line, const Options& options) {
  Parameters parameters = history.parameters();
  const bool replaced =
      !options.model.empty() && !history.model().empty() && options.model != history.model();
  std::erase_if(parameters,
                [&](const auto& entry) { return replaced && entry.first != "independent"; });
  for (const auto& [name, value] : options.parameters) parameters[name] = value;
  history.set_model(options.model.empty() ? history.model() : options.model, parameters);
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

void read_and_check(const std::string& file, const Options& options, unsigned jobs,
                    const Progress& progress, Judgement& judgement) {
  const auto started = Clock::now();
  ReadOptions reading;
  reading.independent = options.parameters.contains("independent");
  reading.on_note = [&](const std::string& note) {
    if (judgement.notes.size() < 10) judgement.notes.push_back(note);
  };
  std::size_t header_line = 0;
  reading.on_header = [&](std::size_t line) { header_line = line; };
  reading.on_progress = [&](std::size_t operations, std::size_t bytes) {
    judgement.operations = std::max(judgement.operations, operations);
    if (options.timeout && Clock::now() - started > *options.timeout) throw OutOf{"time"};
    if (detail::resident_bytes() + bytes > options.memory) throw OutOf{"memory"};
    progress(fmt::format("{} operations read", judgement.operations));
  };
  History& history = judgement.history = load_history(file, reading);
  judgement.operations = history.size();
  if (history.empty() && !history.failed().empty()) {
    judgement.notes.emplace_back("every operation is marked as failed, so none happened");
  }
  if (history.empty() && history.model().empty() && options.model.empty()) {
    judgement.result.verdict = Verdict::linearizable;
    return;
  }
  const Model model = choose_model(history, header_line, options);
  judgement.model = model.name();
  note_what_is_unchecked(judgement);

  CheckOptions limits;
  const auto allow_what_is_left = [&] {
    if (options.timeout) limits.time_limit = *options.timeout - (Clock::now() - started);
    limits.memory_limit = options.memory - std::min(options.memory, detail::resident_bytes());
  };
  allow_what_is_left();
  limits.jobs = jobs;
  limits.linearization = options.linearization;
  limits.on_progress = [&](std::size_t ordered) {
    progress(fmt::format("{} of {} operations in order", ordered, history.size()));
    return true;
  };
  judgement.result = heddle::check(history, model, limits);
  if (options.html.empty()) return;
  allow_what_is_left();
  try {
    judgement.timeline = detail::timeline_json(history, &model, judgement.result, limits);
  } catch (const std::bad_alloc&) {
    judgement.notes.emplace_back("there was no memory left for the page's timeline");
  }
}

}  // namespace

Report judge(const std::string& file, const Options& options, unsigned jobs,
             const Progress& progress) {
  Judgement judgement;
  const auto give_up = [&](const char* what) {
    judgement.result = {};
    judgement.result.explanation = fmt::format(
        "The {} limit was reached after reading {} operations.", what, judgement.operations);
  };
  try {
    read_and_check(file, options, jobs, progress, judgement);
  } catch (const HistoryError& error) {
    return report_error(file, error, options);
  } catch (const OutOf& limit) {
    give_up(limit.what);
  } catch (const std::bad_alloc&) {
    give_up("memory");
  }
  return report_verdict(file, judgement, options);
}

}  // namespace heddle::cli::checking
