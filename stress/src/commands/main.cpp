// `heddle::main`: what a test program does with its command line.
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <heddle/histories/detail/text.hpp>
#include <heddle/stress/run.hpp>
#include <random>
#include <set>

#include "commands/flags.hpp"
#include "commands/output.hpp"
#include "commands/replay_file.hpp"
#include "commands/shards.hpp"
#include "report/result.hpp"
#include "report/table.hpp"
#include "search/interrupt.hpp"

namespace heddle::detail {
namespace {

void list(std::vector<AnyTest> tests, bool json) {
  std::erase_if(tests, [](const AnyTest& test) { return !definition_of(test).listed; });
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
    bool any = false;
    for (const AnyTest& test : tests) {
      if (!wanted(test.name(), definition_of(test).listed)) continue;
      any = true;
      if (std::ranges::count(chosen, &test) == 0) chosen.push_back(&test);
    }
    return any;
  };
  if (names.empty() && !choose([](const std::string& name, bool listed) {
        return listed && !name.starts_with("broken/");
      })) {
    throw UsageError("there is no test outside broken/; name the ones to run");
  }
  for (const std::string& given : names) {
    const auto matches = [&](const std::string& name, bool) {
      return name == given || (given.ends_with('/') && name.starts_with(given));
    };
    if (choose(matches)) continue;
    std::string known;
    for (const AnyTest& test : tests) {
      if (definition_of(test).listed) known += (known.empty() ? "" : ", ") + printable(test.name());
    }
    throw UsageError(fmt::format("there is no test {}; there are: {}", brief(given), known));
  }
  return chosen;
}

Presentation presentation_for(const std::string& program, Output& out) {
  Presentation presentation{[program](const std::string& path) {
                              return shell_word(program) + " replay " +
                                     shell_word(path.starts_with('-') ? "./" + path : path);
                            },
                            nullptr};
  if (isatty(STDERR_FILENO) != 0) {
    presentation.status = [&out](const std::string& text) { out.status(text); };
  }
  return presentation;
}

void stress(const std::vector<AnyTest>& tests, Flags& flags, const Presentation& presentation,
            Output& out) {
  StressOptions& options = flags.stress;
  if (flags.names.empty() && !options.scenario.empty()) {
    flags.names = {ReplayReader(options.scenario).test_name()};
  }
  const std::vector<const AnyTest*> chosen = select(tests, flags.names);
  if (flags.shard == Flags::Shard::automatic) {
    if (!std::exchange(flags.junit, "").empty()) {
      throw UsageError(
          "with --shard auto, all shards would write one --junit file; give it to merge");
    }
    take_shard_from_launcher(options);
  }
  validate(options);
  // One seed for all, so that one flag repeats the whole run.
  if (!options.seed) options.seed = std::random_device()();

  std::vector<std::string> names(chosen.size());
  std::ranges::transform(chosen, names.begin(), &AnyTest::name);
  const std::string fields = flags.shard != Flags::Shard::none ? shard_fields(options, names) : "";
  catch_interrupts();
  for (const AnyTest* test : chosen) {
    const StressResult result = run_stress(*test, options, presentation);
    out.print(result, fields);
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

const AnyTest& test_of(const std::vector<AnyTest>& tests, const ReplayReader& file) {
  const std::string& name = file.test_name();
  const auto test = std::ranges::find(tests, name, &AnyTest::name);
  if (test == tests.end()) {
    throw UsageError(
        fmt::format("{}: line 1: this is a failure of {}, which this program has no test of",
                    printable(file.path()), brief(name)));
  }
  return *test;
}

std::vector<std::string> replay_files_in(const std::string& folder) {
  std::vector<std::string> files;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
    if (entry.path().extension() == ".replay") files.push_back(entry.path());
  }
  if (files.empty())
    throw UsageError(fmt::format("{}: there is no .replay file in this folder", printable(folder)));
  std::ranges::sort(files);
  return files;
}

void replay_one(const AnyTest& test, ReplayReader& reader, const Flags& flags, Output& out) {
  const bool debug = flags.debug.value_or(under_debugger());
  if (flags.stop_at != 0 && !debug)
    throw UsageError("--stop-at needs a debugger: gdb --args ... replay FILE");
  const SavedFailure saved(test, reader);
  const StressResult result = run_replay(saved, flags.replay);
  out.print(result);
  if (debug && (result.verdict == StressResult::Verdict::fail || flags.stop_at != 0)) {
    debug_replay(saved, flags.stop_at);
  }
}

// One bad file does not keep the others from running.
void replay(const std::vector<AnyTest>& tests, const Flags& flags, const Presentation& presentation,
            Output& out) {
  validate(flags.stress);
  if (!flags.replay.html.empty() &&
      (flags.files.size() > 1 || std::filesystem::is_directory(flags.files.front()))) {
    throw UsageError("--html takes one replay file");
  }
  for (const std::string& path : flags.files) {
    const bool folder = std::filesystem::is_directory(path);
    for (const std::string& file : folder ? replay_files_in(path) : std::vector{path}) {
      std::string name;
      try {
        ReplayReader reader(file);
        const AnyTest& test = test_of(tests, reader);
        name = test.name();
        if (flags.search.value_or(folder)) {
          SavedFailure saved(test, reader);
          out.print(run_regression(saved, flags.replay, flags.stress, presentation));
        } else {
          replay_one(test, reader, flags, out);
        }
      } catch (const std::runtime_error& error) {
        out.print(error_result(name, error.what()));
      }
    }
  }
}

}  // namespace

int main_with(int argc, const char* const* argv, const std::vector<AnyTest>& tests,
              const char* command, const char* description) {
  std::variant<Flags, int> parsed = parse_flags(argc, argv, command, description);
  if (const int* const status = std::get_if<int>(&parsed)) return *status;
  Flags& flags = std::get<Flags>(parsed);
  Output out(flags.json);
  const Presentation presentation = presentation_for(argv[0], out);
  try {
    std::set<std::string> names;
    for (const AnyTest& test : tests) {
      if (test.name().empty()) throw UsageError("a test has no name");
      if (!names.insert(test.name()).second)
        throw UsageError("two tests are named " + brief(test.name()));
    }
    if (flags.command == Flags::Command::list) list(tests, flags.json);
    if (flags.command == Flags::Command::stress) stress(tests, flags, presentation, out);
    if (flags.command == Flags::Command::replay) replay(tests, flags, presentation, out);
    if (flags.command == Flags::Command::merge) {
      for (const StressResult& result : merge_shards(flags.files)) out.print(result);
    }
  } catch (const std::runtime_error& error) {
    out.print(error_result("", error.what()));
  }
  if (!flags.junit.empty())
    out.write_junit(flags.junit, std::filesystem::path(argv[0]).filename().string());
  return out.exit();
}

}  // namespace heddle::detail

int heddle::main(int argc, const char* const* argv, const std::vector<AnyTest>& tests) {
  return detail::main_with(argc, argv, tests, nullptr, nullptr);
}
