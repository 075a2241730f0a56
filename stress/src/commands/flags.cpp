#include "commands/flags.hpp"

#include <fmt/format.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <charconv>
#include <cstdio>
#include <filesystem>
#include <heddle/histories/detail/quantity.hpp>
#include <heddle/histories/detail/text.hpp>
#include <map>

#include "strategies/strategies.hpp"

namespace heddle::detail {
namespace {

constexpr const char* kStatuses =
    "Exit status: 0 all held; 1 a fault was found; else 2 for bad usage or input;\n"
    "else 3 when a limit left something undecided.";

[[noreturn]] void refuse(const std::string& flag, const std::string& text,
                         std::string_view wanted) {
  throw CLI::ValidationError(flag, fmt::format("{} is not {}", brief(text), wanted));
}

template <class T>
T parse_number(const std::string& flag, const std::string& text) {
  T number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size()) {
    refuse(flag, text, fmt::format("a whole number from 0 to {}", std::numeric_limits<T>::max()));
  }
  return number;
}

// Adds the flags of one command.
class Declarations {
 public:
  explicit Declarations(CLI::App* command) : command_(command) {}

  void text(const std::string& flag, const char* type, const std::string& help,
            const std::function<void(const std::string&)>& set) {
    command_->add_option_function<std::string>(flag, set, help)->type_name(type);
  }

  template <class T, class Target>
  void number(const std::string& flag, Target& target, const char* help) {
    text(flag, "N", help,
         [&target, flag](const std::string& given) { target = parse_number<T>(flag, given); });
  }

  template <class Target>
  void duration(const std::string& flag, Target& target, const char* help) {
    text(flag, "TIME", help, [&target, flag](const std::string& given) {
      const auto parsed = parse_duration(given);
      if (!parsed) refuse(flag, given, "a time above 0, like 500ms, 10s, 5m or 1h");
      target = *parsed;
    });
  }

  template <class T, class Target>
  void choice(const std::string& flag, Target& target, const std::map<std::string, T>& choices,
              const char* help) {
    std::string names;
    for (const auto& [name, value] : choices) names += (names.empty() ? "" : "|") + name;
    text(flag, names.c_str(), help, [&target, flag, choices, names](const std::string& given) {
      if (!choices.contains(given)) refuse(flag, given, "one of " + names);
      target = choices.at(given);
    });
  }

  void on_off(const std::string& flag, auto& target, const char* help) {
    choice<bool>(flag, target, {{"on", true}, {"off", false}}, help);
  }

  void path(const std::string& flag, const char* type, std::string& target, const char* help) {
    text(flag, type, help, [&target, flag](const std::string& given) {
      if (given.empty()) refuse(flag, given, "a path");
      target = given;
    });
  }

  void out(std::string& folder) {
    path("--out", "DIR", folder, "Where failures are saved (default: heddle-failures)");
  }

  void junit(std::string& file) {
    path("--junit", "FILE", file, "Also write the results as JUnit XML");
  }

  void executor(bool& real_threads) {
    choice<bool>("--executor", real_threads, {{"fibers", false}, {"threads", true}},
                 "What controlled schedules run on (default: fibers)");
  }

 private:
  CLI::App* command_;
};

void declare_stress(CLI::App* command, Flags& flags) {
  StressOptions& options = flags.stress;
  command->add_option(
      "NAME", flags.names,
      "Tests to run; one that ends in / stands for all under it (default: all but broken/)");
  Declarations add(command);
  add.number<std::uint64_t>("--seed", options.seed,
                            "The same seed gives the same schedules (default: a fresh one)");
  add.duration("--time", options.time,
               "Time for each test (default: 10s, unless --schedules is given)");
  add.number<std::uint64_t>("--schedules", options.schedules, "Schedules for each test");
  add.number<unsigned>("--threads", options.threads,
                       "Threads in the parallel part (default: varies)");
  add.number<unsigned>("--ops", options.ops, "Operations for each of them (default: varies)");
  add.text("--strategy", "NAME",
           fmt::format("One of {} (default: the first)", fmt::join(strategy_names(), ", ")),
           [&](const std::string& name) { options.strategy = name; });
  add.number<unsigned>("--preemptions", options.preemptions,
                       "The bound of --strategy exhaustive (default: 2)");
  add.path("--scenario", "FILE", options.scenario, "Run only the scenario of this .replay file");
  add.path("--corpus", "DIR", options.corpus,
           "Go on from what earlier runs have kept in this folder, and keep what this one finds");
  add.choice<Mode>("--mode", options.mode,
                   {{"controlled", Mode::controlled}, {"threads", Mode::threads}},
                   "Seeded schedules (default), or free-running threads");
  add.choice<Progress>("--require", options.require,
                       {{"lock-free", Progress::lock_free},
                        {"obstruction-free", Progress::obstruction_free},
                        {"none", Progress::blocking}},
                       "Freeze threads; the others must finish (default: the test's own claim)");
  add.choice<MemoryModel>(
      "--memory-model", options.memory_model,
      {{"weak", MemoryModel::weak}, {"sc", MemoryModel::sc}},
      "Loads may be stale, as their orders allow (default), or see the latest store");
  add.on_off("--races", options.races, "Look for data races (default: on)");
  add.on_off("--leaks", options.leaks, "Look for leaks (default: on)");
  add.on_off("--shrink", options.shrink, "Make a failure small before reporting it (default: on)");
  command
      ->add_option("--suppress", options.suppress,
                   "Ignore races with this in a function's name or a file:line")
      ->allow_extra_args(false);
  command->add_flag("--prove", options.prove,
                    "Visit every execution, up to --threads and --ops (default: 2 and 2, in 10m)");
  command->add_flag("--mutate", options.mutate,
                    "Make each atomic line non-atomic or weaker in turn; say which the test "
                    "notices, or with --prove, which orders are needed");
  add.text("--jobs", "N", "Worker processes (default: one for each core)",
           [&](const std::string& given) {
             options.jobs = parse_number<unsigned>("--jobs", given);
             if (options.jobs == 0) refuse("--jobs", given, "at least 1");
           });
  add.text("--shard", "I/N|auto",
           "Run only part I of N, counting from 0; auto asks Open MPI or Slurm",
           [&](const std::string& given) {
             flags.shard = given == "auto" ? Flags::Shard::automatic : Flags::Shard::given;
             if (given == "auto") return;
             const std::size_t slash = given.find('/');
             if (slash == std::string::npos) refuse("--shard", given, "auto, or like 0/4");
             options.shard = parse_number<unsigned>("--shard", given.substr(0, slash));
             options.shards = parse_number<unsigned>("--shard", given.substr(slash + 1));
           });
  add.out(options.out);
  add.junit(flags.junit);
  add.executor(options.real_threads);
  add.number<std::uint64_t>("--step-limit", options.step_limit,
                            "Steps with no call returning that make a livelock (default: 1000000)");
  add.duration("--hang-time", options.hang_time,
               "CPU time with no step that makes a hang (default: 3s)");
}

void declare_replay(CLI::App* command, Flags& flags) {
  command
      ->add_option("FILE", flags.files,
                   "A .replay file that stress saved, or a folder of them as a regression suite")
      ->required();
  command->add_flag("--full-trace", flags.replay.full_trace,
                    "Open every call, and leave no line out");
  Declarations add(command);
  add.text("--html", "FILE", "Also write a page with the timeline, the trace and any snapshot",
           [&](const std::string& path) {
             if (path.empty() || path.ends_with(".replay")) refuse("--html", path, "a page's name");
             flags.replay.html = path;
           });
  add.executor(flags.replay.real_threads);
  add.on_off("--debug", flags.debug,
             "Stop in the debugger at the failing step (default: on under gdb or lldb)");
  add.number<std::uint64_t>("--stop-at", flags.stop_at,
                            "In a debugger, stop before this step instead");
  add.on_off(
      "--search", flags.search,
      "Where a schedule no longer fits, search again from its scenario (default: on for a folder)");
  add.number<std::uint64_t>("--seed", flags.stress.seed, "For that search (default: the file's)");
  add.number<std::uint64_t>("--schedules", flags.stress.schedules,
                            "For that search (default: 20000)");
  add.duration("--time", flags.stress.time, "For that search");
  add.out(flags.stress.out);
  add.junit(flags.junit);
}

void declare_merge(CLI::App* command, Flags& flags) {
  command
      ->add_option("FILE", flags.files,
                   "What `stress --shard ... --json` printed; - is standard input")
      ->required();
  Declarations(command).junit(flags.junit);
}

}  // namespace

std::variant<Flags, int> parse_flags(int argc, const char* const* argv, const char* other_command,
                                     const char* other_description) {
  const std::string program = std::filesystem::path(argv[0]).filename();
  CLI::App app("Finds the schedule that breaks a concurrent data structure.", program);
  app.set_version_flag("--version", "heddle " HEDDLE_VERSION);
  app.footer(kStatuses);
  app.require_subcommand(0, 1);

  Flags flags;
  const auto command = [&](Flags::Command which, const char* name, const char* help,
                           const char* example) {
    CLI::App* const added = app.add_subcommand(name, help);
    added->add_flag("--json", flags.json, "Print one JSON object a line, and nothing else");
    added->footer(fmt::format("Example:\n  {} {} {}\n\n{}", program, name, example, kStatuses));
    added->callback([&flags, which] { flags.command = which; });
    return added;
  };
  command(Flags::Command::list, "list", "Name the tests, and the progress that each claims",
          "--json");
  // Declaring flags takes much of a program's start, so only a command that is named gets its own.
  const auto declare = [&](void (*flags_of)(CLI::App*, Flags&), CLI::App* added) {
    if (std::find(argv + 1, argv + argc, added->get_name()) != argv + argc) flags_of(added, flags);
  };
  declare(declare_stress, command(Flags::Command::stress, "stress", "Search for a failing schedule",
                                  "--time 1m --seed 7"));
  declare(declare_replay, command(Flags::Command::replay, "replay", "Run a saved failure again",
                                  "heddle-failures/queue-5d41402abc4b.replay"));
  declare(declare_merge,
          command(Flags::Command::merge, "merge", "Join the results of shards into one verdict",
                  "shard-*.json --junit results.xml"));
  if (other_command != nullptr) app.add_subcommand(other_command, other_description);

  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    fmt::print(stderr, "{0}: error: {1}\nRun {0} --help for usage.\n", program,
               printable(error.what()));
    return 2;
  }
  if (!app.get_subcommands().empty()) return flags;
  std::fputs(app.help().c_str(), stderr);
  return 2;
}

}  // namespace heddle::detail
