// The speed of the whole loop: generate, run, detect, check.
#include <fmt/core.h>

#include <chrono>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "../checker/process.hpp"

namespace {

using heddle::bench::Measure;
using heddle::bench::measure;

bool json = false;

using Flags = std::vector<std::string>;

Measure stress(const std::string& name, int schedules, int jobs = 1, int repeats = 1,
               const Flags& flags = {"--threads", "3", "--ops", "3"}) {
  Flags command = {HEDDLE_PROGRAM,
                   "stress",
                   name,
                   "--seed",
                   "1",
                   "--jobs",
                   std::to_string(jobs),
                   "--schedules",
                   std::to_string(schedules)};
  command.insert(command.end(), flags.begin(), flags.end());
  Measure run = measure(command, repeats);
  if (run.status != 0) throw std::runtime_error(name + " did not pass:\n" + run.output);
  return run;
}

double wall_seconds(int schedules, int jobs) {
  const auto start = std::chrono::steady_clock::now();
  stress("treiber-stack", schedules, jobs);
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

void report(const char* benchmark, const std::string& subject, double value, const char* target) {
  fmt::print(
      fmt::runtime(json ? R"({{"benchmark":"{}","subject":"{}","value":{:.2f},"target":"{}"}})"
                          "\n"
                        : "{:28} {:24} {:12.2f}  {}\n"),
      benchmark, subject, value, target);
  std::fflush(stdout);
}

void run(const std::string& peer, int scale) {
  const int many = 1'000'000 / scale;
  const Measure other = peer.empty() ? Measure() : measure({peer, std::to_string(many)}, 3);
  if (other.status != 0) throw std::runtime_error("the peer failed:\n" + other.output);
  if (!peer.empty()) report("schedules-a-cpu-second", "peer", many / other.seconds, "");
  for (const std::string model : {"sc", "weak"}) {
    const Flags nine_calls = {"--scenario", NINE_CALLS, "--memory-model", model};
    const double seconds = stress("treiber-stack", many, 1, 3, nine_calls).seconds;
    report("schedules-a-cpu-second", "nine calls, " + model, many / seconds, "");
    if (!peer.empty())
      report("against-the-peer", "nine calls, " + model, other.seconds / seconds, ">= 1");
  }

  std::istringstream list(measure({HEDDLE_PROGRAM, "list"}, 1).output);
  for (std::string name, progress; list >> name >> progress;) {
    if (name.starts_with("broken/")) continue;
    const int schedules = 50'000 / scale;
    report("schedules-a-cpu-second", name, schedules / stress(name, schedules).seconds, ">= 10000");
  }

  report("two-jobs-against-one", "treiber-stack",
         wall_seconds(2 * many, 1) / wall_seconds(2 * many, 2), ">= 1.8");
  const double small = stress("treiber-stack", many / 2).bytes;
  const double large = stress("treiber-stack", 10 * many, 2).bytes;
  report("peak-megabytes", fmt::format("{} schedules", many / 2), small / 1e6, "");
  report("peak-megabytes", fmt::format("{} schedules", 10 * many), large / 1e6, "the same");
}

}  // namespace

int main(int argc, char** argv) {
  std::string peer;
  int scale = 1;
  for (int i = 1; i < argc; ++i) {
    const std::string word = argv[i];
    if (word == "--json") {
      json = true;
    } else if (word == "--quick") {
      scale = 10;
    } else if (word == "--peer" && i + 1 < argc) {
      peer = argv[++i];
    } else {
      fmt::print(
          stderr,
          "usage: ci/bench schedules [--json] [--quick] [--peer PROGRAM]\n"
          "PROGRAM N must run N schedules of 3 threads that each push, pop and push on a stack.\n");
      return word == "--help" ? 0 : 2;
    }
  }
  try {
    run(peer, scale);
  } catch (const std::runtime_error& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
  }
}
