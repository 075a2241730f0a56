#include "report/doubts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <heddle/histories/detail/text.hpp>

#include "report/unseen_code.hpp"

namespace heddle::detail {
namespace {

using Kind = Unseen::Kind;

constexpr std::size_t kMostNamed = 3;

bool is_assembly(const Unseen& code) {
  return code.kind == Kind::atomic || code.kind == Kind::assembly;
}

void add_libraries_in_notes(UnseenCode& code, const Finding& finding) {
  for (const Finding::Line& line : finding.notes) {
    for (const std::uintptr_t frame : line.stack) code.passed_through(line.thread, frame);
  }
}

// All that the threads ran, which is nothing after the access that failed.
std::vector<Unseen> run_by_threads(const Finding& finding) {
  UnseenCode code(finding.trail);
  const auto last =
      std::ranges::find(finding.trail.rbegin(), finding.trail.rend(), 0U, &Footstep::life);
  for (const Footstep& step : finding.trail) {
    if (step.life != 0 || step.thread == kNobody) continue;
    if (&step == &*last && !finding.notes.empty() && step.code == finding.notes.back().stack[0])
      continue;
    code.follow(step.thread, step.code);
  }
  add_libraries_in_notes(code, finding);
  return code.found();
}

std::string list_of(std::vector<Unseen> found) {
  std::ranges::sort(found, {}, [](const Unseen& code) { return std::pair(code.kind, code.name); });
  std::vector<std::string> lines;
  for (const Unseen& code : found) {
    const std::string line = "  " + printable(code.describe()) + '\n';
    if (lines.size() < kMostNamed && std::ranges::count(lines, line) == 0) lines.push_back(line);
  }
  std::string text;
  for (const std::string& line : lines) text += line;
  return text;
}

// How to make the code visible.
std::string cure_for(const std::vector<Unseen>& found) {
  const bool assembly = std::ranges::any_of(found, is_assembly);
  const bool library = !std::ranges::all_of(found, is_assembly);
  return fmt::format("{}{}{}", assembly ? "Use std::atomic in place of the assembly" : "",
                     assembly && library ? " and build"
                     : library           ? "Build"
                                         : "",
                     library ? " that code with heddle_instrument" : "");
}

Doubt about_race(const Finding& finding) {
  std::vector<Unseen> found = run_by_threads(finding);
  if (found.empty() || finding.notes.size() < 2) return {};
  const bool undecided = std::ranges::any_of(found, [&](const Unseen& code) {
    return code.kind == Kind::atomic && code.thread == finding.notes[1].thread;
  });
  std::string text = fmt::format(
      "This race may be none, if the order comes from code that heddle cannot see into:\n{}{}, or "
      "mark its order with __tsan_release and __tsan_acquire.\nOtherwise --suppress lets this race "
      "off, and --races off or --mode threads checks the results alone.\n",
      list_of(found), cure_for(found));

  const Place& place = finding.notes.front().place;
  const bool in_block = place.region == Place::Region::heap;
  if ((in_block && place.owner != finding.root) || place.region == Place::Region::other) {
    text += fmt::format(
        "{}If that code is an allocator, declare it with heddle::allocate_with and "
        "heddle::free_with.\n",
        in_block ? "" : "This memory is not from malloc. ");
  }
  return {text, undecided};
}

Doubt about_stale_read(const Finding& finding) {
  const std::vector<Unseen> found = run_by_threads(finding);
  if (found.empty()) return {};
  return {fmt::format("It needs a stale read, which code that heddle cannot see into may rule "
                      "out:\n{}{}, or use --memory-model sc.\n",
                      list_of(found), cure_for(found)),
          std::ranges::count(found, Kind::atomic, &Unseen::kind) != 0};
}

Doubt about_leak(const Finding& finding) {
  UnseenCode code(finding.trail);
  add_libraries_in_notes(code, finding);
  // A function that ends by calling the allocator leaves no frame.
  for (const Finding::Line& line : finding.notes) {
    for (const std::uintptr_t frame : line.stack) code.follow_call(line.thread, frame);
  }
  const std::vector<Unseen>& found = code.found();
  if (found.empty()) return {};
  return {
      fmt::format("This may be no leak, since it was allocated by code that heddle cannot see "
                  "into:\n{}If that keeps it through a pointer in disguise, use --leaks off.\n",
                  list_of(found))};
}

// A thread that spins with no yield point keeps the one that it waits for from running.
Doubt about_hang(const Finding& finding) {
  if (!finding.held_up) return {};
  std::vector<Unseen> found;
  if (finding.notes.empty()) {
    found = run_by_threads(finding);
  } else {
    // The loop may call the function that it was stopped in.
    UnseenCode code(finding.trail);
    const Stack& stack = finding.notes.front().stack;
    code.follow(kNobody, stack[0] - 1);
    if (code.may_return()) code.follow(kNobody, stack[1]);
    add_libraries_in_notes(code, finding);
    found = code.found();
    // A loop of the compiler's own would call a hook at each access.
    if (found.empty() && code.shares_memory())
      found.push_back({Kind::assembly, short_location(users_frames(stack).front()), kNobody});
  }
  if (found.empty()) return {};
  return {fmt::format("It may only wait for another thread, which heddle cannot switch to from "
                      "within:\n{}{}, or call heddle::yield() in the loop. --mode threads can run "
                      "it as it is.\n",
                      list_of(found), cure_for(found)),
          true};
}

// No doubt, but the lines of a report stop where the library starts.
Doubt about_library(const Finding& finding) {
  UnseenCode code({});
  add_libraries_in_notes(code, finding);
  if (code.found().empty()) return {};
  return {
      fmt::format("This happened within code that heddle cannot see into:\n{}Build that code "
                  "with heddle_instrument to see its steps.\n",
                  list_of(code.found()))};
}

}  // namespace

Doubt doubt_from_unseen_code(const Failure& failure) {
  const Finding& finding = failure.finding;
  if (!is_failure(finding.kind)) return {};
  Doubt doubt;
  if (failure.mode == Mode::threads && finding.kind != FaultKind::data_race) {
    // The processor itself did it.
  } else if (finding.kind == FaultKind::data_race) {
    doubt = about_race(finding);
  } else if (finding.hung && finding.kind == FaultKind::livelock) {
    doubt = about_hang(finding);
  } else if (finding.stale_reads() != 0) {
    doubt = about_stale_read(finding);
  } else if (finding.kind == FaultKind::leak) {
    doubt = about_leak(finding);
  }
  return doubt.text.empty() ? about_library(finding) : doubt;
}

}  // namespace heddle::detail
