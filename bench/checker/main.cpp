// Times `heddle check --jobs 1` as a whole process, beside its peers, against its targets.
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <sstream>

#include <heddle/histories/write.hpp>

#include "cases.hpp"
#include "linp.hpp"
#include "process.hpp"
#include "small.hpp"

namespace heddle::bench {
namespace {

namespace fs = std::filesystem;

constexpr const char* usage =
    R"(usage: ci/bench checker [--tenfold] [--porcupine CMD] [--linp CMD] [--keep DIR] [CASE...]

  --tenfold        also run the million-operation cases at ten million
  --porcupine CMD  time `CMD register|kv FILE...` on the public histories
  --linp CMD       time `CMD FILE` on the same histories, in LinP's text format
  --keep DIR       leave the generated histories in DIR

Exits 1 if a verdict is wrong or a target is missed.
)";

using Command = std::vector<std::string>;

Command words(const std::string& text) {
  std::istringstream stream(text);
  return {std::istream_iterator<std::string>(stream), {}};
}

Command operator+(Command first, const Command& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

class Bench {
 public:
  Command porcupine;
  Command linp;
  bool tenfold = false;
  fs::path folder;
  bool keep = false;
  bool all_met = true;

  void run_public(const std::string& name, const std::string& model, double target) {
    const fs::path source = fs::path(HEDDLE_PUBLIC_HISTORIES) / name;
    if (!fs::is_directory(source))
      return fmt::print("{:<24}skipped: no {}\n", name, source.string());
    Command files;
    for (const auto& entry : fs::directory_iterator(source)) files.push_back(entry.path());
    std::sort(files.begin(), files.end());
    const Measure ours = heddle(Command{"--model", model} + files, 1, 15);
    row(name, ours,
        porcupine.empty()
            ? ""
            : against("Porcupine", measure(porcupine + Command{model} + files, 3), ours, target));
  }

  void run_generated(const Case& each) {
    has_target_ = each.times_linp != 0 || each.most_seconds != 0;
    const bool with_linp = each.times_linp != 0 && !linp.empty();
    const fs::path theirs = folder / (each.name + ".linp");
    const Measure pass = generated(each.name, each.workload, 0, [&](History& history) {
      if (with_linp) write_for_linp(history, theirs);
    });
    std::string remark;
    if (with_linp)
      remark = against("LinP", measure(linp + Command{theirs}, 3), pass, each.times_linp);
    if (each.most_seconds != 0) remark = at_most("s", pass.seconds, each.most_seconds);
    row(each.name, pass, remark);
    if (!each.fault) return;

    const Measure fail = generated(each.name + "-fault", each.workload, 1, testing::plant_fault);
    const std::string_view witness = std::string_view(fail.output).substr(0, fail.output.find(']'));
    const double slowdown = fail.seconds / pass.seconds;
    row("  with a fault", fail,
        fmt::format("witness of {}, ", std::count(witness.begin(), witness.end(), ',') - 2) +
            (each.times_linp != 0 ? at_most("x the time", slowdown, 3)
                                  : fmt::format("{:.1f}x the time", slowdown)));
    if (!tenfold || !each.tenfold) return;

    testing::Workload larger = each.workload;
    larger.count *= 10;
    const Measure large = generated(each.name + "-tenfold", larger, 0, [](History&) {});
    row("  ten times as long", large,
        at_most("x the time", large.seconds / pass.seconds, 13) + ", " +
            at_most(" bytes an operation", large.bytes / static_cast<double>(larger.count), 150));
  }

 private:
  // A case that has no target may also end undecided.
  Measure heddle(const Command& arguments, int expected_status, int repeats) {
    const Command command = Command{HEDDLE_PROGRAM,
                                    "check",
                                    "--jobs",
                                    "1",
                                    "--json",
                                    "--timeout",
                                    has_target_ ? "120s" : "10s"} +
                            arguments;
    Measure first = measure(command, 1);
    if (first.status == undecided && !has_target_) return first;
    if (first.status != expected_status) {
      all_met = false;
      fmt::print("WRONG: exit status {}: {}", first.status, first.output);
      return first;
    }
    return measure(command, repeats);
  }

  Measure generated(const std::string& name, const testing::Workload& workload, int status,
                    const std::function<void(History&)>& prepare) {
    const fs::path file = folder / (name + ".jsonl");
    in_child([&] {
      History history = generate(workload);
      prepare(history);
      std::ofstream out(file);
      write_json_lines(history, out);
      if (!out.flush()) throw std::runtime_error("cannot write " + file.string());
    });
    Measure result = heddle({file}, status, 3);
    if (!keep) fs::remove(file);
    return result;
  }

  std::string judged(bool met, std::string text) {
    all_met &= met;
    return met ? std::move(text) : text + " MISSED";
  }
  std::string at_most(const char* unit, double figure, double target) {
    return judged(figure <= target, fmt::format("{:.3g}{} (target {})", figure, unit, target));
  }
  std::string against(const char* peer, const Measure& theirs, const Measure& ours, double target) {
    const double ratio = theirs.seconds / ours.seconds;
    return judged(ratio >= target && theirs.status < 127,
                  fmt::format("{} {:.3f} s, {:.0f} MB: {:.1f}x faster (target {})", peer,
                              theirs.seconds, theirs.bytes / 1e6, ratio, target));
  }
  static void row(const std::string& name, const Measure& ours, std::string remark) {
    if (ours.status == undecided) remark = "undecided";
    fmt::print("{:<24}{:8.3f} s {:6.0f} MB  {}\n", name, ours.seconds, ours.bytes / 1e6, remark);
  }

  static constexpr int undecided = 3;
  bool has_target_ = true;
};

int run(const Command& arguments) {
  Bench bench;
  Command chosen;
  const std::vector<Case> all = cases();
  for (auto word = arguments.begin(); word != arguments.end(); ++word) {
    const bool has_value = word + 1 != arguments.end();
    const auto named = [&](const Case& each) { return each.name == *word; };
    if (*word == "--tenfold") {
      bench.tenfold = true;
    } else if (has_value && (*word == "--porcupine" || *word == "--linp")) {
      Command& peer = *word == "--linp" ? bench.linp : bench.porcupine;
      peer = words(*++word);
    } else if (has_value && *word == "--keep") {
      bench.folder = *++word;
      bench.keep = true;
    } else if (*word == "etcd" || *word == "kv" || std::any_of(all.begin(), all.end(), named)) {
      chosen.push_back(*word);
    } else {
      fmt::print(*word == "--help" ? stdout : stderr, "{}", usage);
      return *word == "--help" ? 0 : 2;
    }
  }
  const auto wanted = [&](const std::string& name) {
    return chosen.empty() || std::count(chosen.begin(), chosen.end(), name) != 0;
  };
  if (!bench.keep)
    bench.folder = fs::temp_directory_path() / fmt::format("heddle-bench-{}", getpid());
  fs::create_directories(bench.folder);
  if (wanted("etcd")) bench.run_public("etcd", "register", 30);
  if (wanted("kv")) bench.run_public("kv", "kv", 10);
  for (const Case& each : all) {
    if (!wanted(each.name)) continue;
    bench.run_generated(each);
    if (each.tenfold) time_small_checks(each.workload);
  }
  if (!bench.keep) fs::remove_all(bench.folder);
  return bench.all_met ? 0 : 1;
}

}  // namespace
}  // namespace heddle::bench

int main(int argc, char** argv) {
  try {
    return heddle::bench::run({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    fmt::print(stderr, "ci/bench checker: {}\n", error.what());
    return 2;
  }
}
