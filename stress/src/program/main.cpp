// `heddle::main`: what a test program does with its command line.
#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <fstream>
#include <heddle/histories/detail/text.hpp>
#include <heddle/stress/run.hpp>
#include <random>
#include <set>

#include "program/flags.hpp"
#include "program/replay_file.hpp"
#include "report/result.hpp"
#include "report/table.hpp"
#include "run/interrupt.hpp"

namespace heddle::detail {
namespace {

// Prints results, and keeps the exit status.
class Output {
 public:
  explicit Output(bool json) : json_(json) {}

  void status(const std::string& text) {
    winsize window{};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
    const std::size_t columns = window.ws_col > 1 ? window.ws_col - 1U : 79;
    fmt::print(stderr, "\r\033[K{}", text.substr(0, columns));
    has_status_ = true;
  }

  void print(const StressResult& result) {
    if (std::exchange(has_status_, false)) std::fputs("\r\033[K", stderr);
    const bool error = result.verdict == StressResult::Verdict::error;
    // A failure that could not be saved lives only in its report.
    const bool unsaved = result.verdict == StressResult::Verdict::fail && result.replay.empty();
    if (error || (json_ && unsaved)) std::fputs(result.report.c_str(), stderr);
    if (json_ && !result.name.empty()) std::puts(to_json(result).c_str());
    if (!json_ && !error) std::fputs(((spaced_ ? "\n" : "") + result.report).c_str(), stdout);
    std::fflush(stdout);
    spaced_ = result.verdict == StressResult::Verdict::fail;
    if (const int status = exit_status(result.verdict); status != 0) statuses_.insert(status);
  }

  [[nodiscard]] int exit() const { return statuses_.empty() ? 0 : *statuses_.begin(); }

 private:
  bool json_;
  bool has_status_ = false;
  bool spaced_ = false;
  std::set<int> statuses_;
};

void list(const std::vector<AnyTest>& tests, bool json) {
  std::size_t width = 0;
  for (const AnyTest& test : tests) width = std::max(width, printable(test.name()).size());
  for (const AnyTest& test : tests) {
    if (json) {
      fmt::print("{{\"name\":{},\"progress\":\"{}\"}}\n", json_string(test.name()),
                 to_string(test.progress()));
    } else {
      fmt::print("{:{}}  {}\n", printable(test.name()), width, to_string(test.progress()));
    }
  }
}

std::vector<const AnyTest*> select(const std::vector<AnyTest>& tests,
                                   const std::vector<std::string>& names) {
  std::vector<const AnyTest*> chosen;
  const auto choose = [&](const auto& wanted) {
    const std::size_t before = chosen.size();
    for (const AnyTest& test : tests) {
      if (wanted(test.name())) chosen.push_back(&test);
    }
    return chosen.size() > before;
  };
  if (names.empty() &&
      !choose([](const std::string& name) { return !name.starts_with("broken/"); })) {
    throw UsageError("there is no test outside broken/; name the ones to run");
  }
  for (const std::string& given : names) {
    const auto matches = [&](const std::string& name) {
      return name == given || (given.ends_with('/') && name.starts_with(given));
    };
    if (choose(matches)) continue;
    std::string known;
    for (const AnyTest& test : tests) known += (known.empty() ? "" : ", ") + printable(test.name());
    throw UsageError(fmt::format("there is no test {}; there are: {}", brief(given), known));
  }
  return chosen;
}

void stress(const std::vector<AnyTest>& tests, Flags& flags, const std::string& program,
            Output& out) {
  const std::vector<const AnyTest*> chosen = select(tests, flags.names);
  validate(flags.stress);
  // One seed for all, so that one flag repeats the whole run.
  if (!flags.stress.seed) flags.stress.seed = std::random_device()();
  Presentation presentation{[&](const std::string& path) {
                              return shell_word(program) + " replay " +
                                     shell_word(path.starts_with('-') ? "./" + path : path);
                            },
                            nullptr};
  if (isatty(STDERR_FILENO) != 0)
    presentation.status = [&](const std::string& text) { out.status(text); };
  catch_interrupts();
  for (const AnyTest* test : chosen) {
    const StressResult result = run_stress(*test, flags.stress, presentation);
    out.print(result);
    if (interrupted() && !result.passed()) break;
  }
}

bool under_debugger() {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != "TracerPid:") {
  }
  std::string tracer;
  if (status >> word) std::ifstream("/proc/" + word + "/comm") >> tracer;
  return tracer.find("gdb") != std::string::npos || tracer.find("lldb") != std::string::npos;
}

void replay(const std::vector<AnyTest>& tests, const Flags& flags, Output& out) {
  const std::string name = read_replay_header(flags.file).name;
  const auto test = std::ranges::find(tests, name, &AnyTest::name);
  if (test == tests.end()) {
    throw UsageError(
        fmt::format("{}: line 1: this is a failure of {}, which this program has no test of",
                    printable(flags.file), brief(name)));
  }
  const bool debug = flags.debug.value_or(under_debugger());
  if (flags.stop_at != 0 && !debug)
    throw UsageError("--stop-at needs a debugger: gdb --args ... replay FILE");
  const StressResult result = run_replay(*test, flags.file, flags.replay);
  out.print(result);
  if (debug && (result.verdict == StressResult::Verdict::fail || flags.stop_at != 0)) {
    debug_replay(*test, flags.file, flags.stop_at);
  }
}

}  // namespace

int main_with(int argc, const char* const* argv, const std::vector<AnyTest>& tests,
              const char* command, const char* description) {
  std::variant<Flags, int> parsed = parse_flags(argc, argv, command, description);
  if (const int* const status = std::get_if<int>(&parsed)) return *status;
  Flags& flags = std::get<Flags>(parsed);
  Output out(flags.json);
  try {
    std::set<std::string> names;
    for (const AnyTest& test : tests) {
      if (test.name().empty()) throw UsageError("a test has no name");
      if (!names.insert(test.name()).second)
        throw UsageError("two tests are named " + brief(test.name()));
    }
    if (flags.command == Flags::Command::list) list(tests, flags.json);
    if (flags.command == Flags::Command::stress) stress(tests, flags, argv[0], out);
    if (flags.command == Flags::Command::replay) replay(tests, flags, out);
  } catch (const std::runtime_error& error) {
    out.print(error_result("", error.what()));
  }
  return out.exit();
}

}  // namespace heddle::detail

int heddle::main(int argc, const char* const* argv, const std::vector<AnyTest>& tests) {
  return detail::main_with(argc, argv, tests, nullptr, nullptr);
}
