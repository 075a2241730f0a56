// The speed of `--prove`: on small programs beside GenMC, and on the catalog.
#include <fmt/core.h>

#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "../checker/process.hpp"

namespace {

using heddle::bench::Measure;
using heddle::bench::measure;

struct Settings {
  bool json = false;
  bool catalog = false;
  int repeats = 3;
  std::string peer;
};

struct Run {
  double executions = 0;
  double seconds = 0;
};

Run run_for(const std::vector<std::string>& command, const std::string& before_count, int repeats) {
  const Measure run = measure(command, repeats);
  const std::size_t at = run.output.find(before_count);
  if (run.status != 0 || at == std::string::npos)
    throw std::runtime_error(command.front() + " gave no proof:\n" + run.output);
  return {std::stod(run.output.substr(at + before_count.size())), run.seconds};
}

Run prove(std::vector<std::string> command, int repeats) {
  command.insert(command.end(), {"--prove", "--json", "--seed", "1", "--jobs", "1"});
  return run_for(command, R"("proved":true,"executions":)", repeats);
}

void report(const Settings& settings, const std::string& name, Run ours, Run theirs) {
  const double rate = ours.executions / ours.seconds;
  if (settings.json) {
    fmt::print(R"({{"subject":"{}","executions":{:.0f},"seconds":{:.3f},"rate":{:.0f})", name,
               ours.executions, ours.seconds, rate);
    if (theirs.seconds > 0) {
      fmt::print(R"(,"peer_executions":{:.0f},"peer_seconds":{:.3f})", theirs.executions,
                 theirs.seconds);
    }
    fmt::print("}}\n");
  } else {
    fmt::print("{:32} {:10.0f} {:8.2f} {:9.0f}", name, ours.executions, ours.seconds, rate);
    if (theirs.seconds > 0) {
      fmt::print(" {:10.0f} {:8.2f} {:7.2f}x", theirs.executions, theirs.seconds,
                 theirs.seconds / ours.seconds);
    }
    fmt::print("\n");
  }
  std::fflush(stdout);
}

std::vector<std::string> names_in(const char* program) {
  std::vector<std::string> names;
  std::istringstream list(measure({program, "list"}, 1).output);
  for (std::string line; std::getline(list, line);) names.push_back(line.substr(0, line.find(' ')));
  return names;
}

void run(const Settings& settings) {
  if (!settings.json) {
    fmt::print(
        "Targets: 30,000 executions a CPU second on small programs, and faster than the "
        "peer on each.\n{:32} {:>10} {:>8} {:>9}{}\n",
        "", "executions", "CPU s", "a second",
        settings.peer.empty() ? "" : "       peer    CPU s   faster");
  }
  for (const std::string& name : names_in(SUBJECTS_PROGRAM)) {
    const Run ours = prove({SUBJECTS_PROGRAM, "stress", name}, settings.repeats);
    const Run theirs = settings.peer.empty()
                           ? Run{}
                           : run_for({settings.peer, "-rc11", "-v2", "-disable-estimation", "--",
                                      "-DPROGRAM=" + name, PEER_SOURCE},
                                     "complete executions explored: ", settings.repeats);
    report(settings, name, ours, theirs);
  }
  if (!settings.catalog) return;
  for (const std::string& name : names_in(HEDDLE_PROGRAM)) {
    if (name.starts_with("broken/")) continue;
    const bool stack = name == "treiber-stack";
    const char* const threads = stack ? "3" : "2";
    const char* const ops = stack ? "2" : "1";
    report(settings, fmt::format("{} {} x {}", name, threads, ops),
           prove({HEDDLE_PROGRAM, "stress", name, "--threads", threads, "--ops", ops}, 1), {});
  }
}

}  // namespace

int main(int argc, char** argv) {
  Settings settings;
  for (int i = 1; i < argc; ++i) {
    const std::string word = argv[i];
    if (word == "--json") {
      settings.json = true;
    } else if (word == "--quick") {
      settings.repeats = 1;
    } else if (word == "--catalog") {
      settings.catalog = true;
    } else if (word == "--peer" && i + 1 < argc) {
      settings.peer = argv[++i];
    } else {
      fmt::print(stderr,
                 "usage: ci/bench proofs [--json] [--quick] [--catalog] [--peer GENMC]\n"
                 "--catalog also proves the stack at 3 x 2 and each map at 2 x 1.\n");
      return word == "--help" ? 0 : 2;
    }
  }
  try {
    run(settings);
  } catch (const std::runtime_error& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
  }
}
