// A file's verdict as text or as JSON.
#include <fmt/core.h>

#include <heddle/histories/detail/place.hpp>
#include <heddle/histories/detail/text.hpp>

#include "judge.hpp"

namespace heddle::cli::checking {
namespace {

std::string label(const std::string& file) {
  return file == "-" ? "standard input" : detail::printable(file);
}

using Visit = std::function<void(const History&, const Operation&)>;

// The witness, or the linearization of each run in turn.
void for_each_listed(const Judgement& judgement, const Visit& visit) {
  const auto walk = [&](const History& history, const std::vector<std::size_t>& indices) {
    for (const std::size_t index : indices) visit(history, history[index]);
  };
  for (const Passed& run : judgement.earlier) walk(run.history, run.linearization);
  walk(judgement.history, judgement.result.linearization);
  walk(judgement.history, judgement.result.witness);
}

// Their lines; and, if a line has several operations, as a drain's has, which of them each is.
std::string places(const char* name, const Judgement& judgement) {
  std::string lines;
  std::string indices;
  bool shared = false;
  for_each_listed(judgement, [&](const History& history, const Operation& op) {
    const std::size_t index = detail::index_in_line(history, op);
    const char* const separator = lines.empty() ? "" : ",";
    lines.append(separator).append(std::to_string(op.line()));
    indices.append(separator).append(std::to_string(std::max<std::size_t>(index, 1)));
    shared |= index != 0;
  });
  return fmt::format(R"(,"{}":[{}])", name, lines) +
         (shared ? fmt::format(R"(,"indices":[{}])", indices) : "");
}

std::string as_json(const std::string& file, const Judgement& judgement, bool linearization) {
  const auto& [history, operations, model, result, notes, timeline, earlier] = judgement;
  std::string text = fmt::format(R"({{"file":{},"verdict":"{}","operations":{})",
                                 Value(file).to_json(), to_string(result.verdict), operations);
  const auto add = [&](const char* name, const std::string& json) {
    text += fmt::format(R"(,"{}":{})", name, json);
  };
  if (result.verdict == Verdict::not_linearizable) text += places("witness", judgement);
  if (result.verdict == Verdict::unknown) add("ordered", std::to_string(result.ordered));
  if (!model.empty()) add("model", Value(model).to_json());
  if (!result.explanation.empty()) add("explanation", Value(result.explanation).to_json());
  if (result.verdict == Verdict::linearizable) {
    if (operations == 0) add("explanation", R"("The history is empty.")");
    if (linearization) text += places("linearization", judgement);
  }
  if (!notes.empty()) add("notes", Value(notes).to_json());
  return text + "}\n";
}

std::string as_text(const std::string& file, const Judgement& judgement) {
  const auto& [history, operations, model, result, notes, timeline, earlier] = judgement;
  const bool failed = result.verdict == Verdict::not_linearizable;
  std::string text = label(file) + ": ";
  text += failed ? "not linearizable" : to_string(result.verdict);
  if (operations == 0 && result.verdict == Verdict::linearizable) {
    text += " (the history is empty: nothing was checked)\n";
  } else {
    text += fmt::format(" ({}{} operation{})\n", model.empty() ? "" : model + ", ", operations,
                        operations == 1 ? "" : "s");
  }
  for (const std::string& note : notes) text += "  note: " + note + '\n';
  if (!result.explanation.empty()) text += "  " + result.explanation + '\n';
  if (!result.witness.empty()) text += '\n' + render_timeline(history, result) + '\n';
  if (failed) return text;
  for_each_listed(judgement, [&](const History& run, const Operation& op) {
    text += fmt::format("  line {}: {}\n", detail::place_of(run, op), run.describe(op));
  });
  return text;
}

detail::PageReport as_page(const std::string& file, const Judgement& judgement) {
  detail::PageReport page = detail::report_of(label(file), judgement.result);
  if (judgement.operations == 0 && judgement.result.verdict == Verdict::linearizable) {
    page.summary = "The history is empty: nothing was checked.";
  }
  for (const std::string& note : judgement.notes) {
    page.summary += (page.summary.empty() ? "note: " : "\nnote: ") + note;
  }
  page.timeline = judgement.timeline;
  return page;
}

}  // namespace

Report report_verdict(const std::string& file, const Judgement& judgement, const Options& options) {
  const Verdict verdict = judgement.result.verdict;
  Report report;
  if (verdict != Verdict::linearizable) {
    report.status = verdict == Verdict::unknown ? Status::undecided : Status::fault;
  }
  report.out =
      options.json ? as_json(file, judgement, options.linearization) : as_text(file, judgement);
  if (!options.html.empty()) report.page = as_page(file, judgement);
  return report;
}

Report report_error(const std::string& file, const HistoryError& error,
                    const std::vector<std::string>& notes, const Options& options) {
  Report report{Status::bad_input, "",
                fmt::format("heddle check: {}: {}\n", label(file), error.what())};
  for (const std::string& note : notes) report.err += "  note: " + note + '\n';
  if (!options.html.empty()) {
    report.page = {label(file), detail::PageReport::Tone::error, "error", error.what()};
  }
  if (options.json) {
    report.out = fmt::format(R"({{"file":{},"verdict":"error",{}"error":{}}})"
                             "\n",
                             Value(file).to_json(),
                             error.line() == 0 ? "" : fmt::format(R"("line":{},)", error.line()),
                             Value(error.cause()).to_json());
  }
  return report;
}

}  // namespace heddle::cli::checking
