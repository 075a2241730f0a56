#include "options.hpp"

#include <fmt/core.h>
#include <sched.h>
#include <unistd.h>

#include <CLI/CLI.hpp>
#include <filesystem>
#include <fstream>

#include <heddle/checker/model.hpp>
#include <heddle/histories/detail/quantity.hpp>
#include <heddle/histories/detail/text.hpp>
#include <heddle/histories/read.hpp>

#include "inputs.hpp"

namespace heddle::cli::checking {
namespace {

constexpr const char* footer = R"(Examples:
  heddle check queue.jsonl
  heddle check --model register --timeout 30s --html failure.html store/latest/history.edn

Exit status: 0 all are linearizable; 1 one is not; else 2 for bad usage or input;
else 3 when a limit left one undecided.)";

template <class T>
T insist(const std::optional<T>& parsed, const char* flag, const std::string& text,
         const char* examples) {
  if (!parsed) throw CLI::ValidationError(flag, detail::brief(text) + " is not like " + examples);
  return *parsed;
}

std::size_t parse_size(const std::string& text) {
  std::map<std::string, double> units = {{"", 1}, {"b", 1}};
  double scale = 1;
  for (const std::string prefix : {"k", "m", "g", "t"}) {
    units[prefix] = units[prefix + "b"] = units[prefix + "ib"] = scale *= 1024;
  }
  return static_cast<std::size_t>(
      insist(detail::parse_quantity(text, units), "--memory", text, "500M or 2G"));
}

// Three quarters of the machine's memory, or of the container's: better `unknown` than killed.
std::size_t default_memory() {
  std::size_t total = static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES)) *
                      static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  if (std::size_t allowed = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> allowed) {
    total = std::min(total, allowed);
  }
  return total / 4 * 3;
}

unsigned usable_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? static_cast<unsigned>(CPU_COUNT(&cores))
                                                         : 1;
}

std::optional<Value> as_json(const std::string& text) {
  try {
    return text == "nil" ? Value() : parse_value(text);
  } catch (const HistoryError&) {
    return std::nullopt;
  }
}

// JSON, or EDN's nil, or else a word that stands for itself. A kv of strings takes it as text.
Value parse_initial(const std::string& text, const std::string& model) {
  if (model == "kv" && !text.starts_with('"')) return text;
  if (text == "nil") return nullptr;
  try {
    return parse_value(text);
  } catch (const HistoryError& error) {
    if (text.empty() || std::isalpha(static_cast<unsigned char>(text[0])) != 0) return text;
    throw CLI::ValidationError("--initial", error.what());
  }
}

// As in `heddle check --html *.jsonl`, where the flag would take the first history for its value.
void refuse_bad_page(const Options& options) {
  const std::filesystem::path page = options.html;
  if (page.empty()) throw CLI::ValidationError("--html", "the file's name is empty");
  std::error_code error;
  const auto is_page = [&](const std::string& file) {
    return std::filesystem::equivalent(file, page, error) ||
           (page.extension() != ".html" && page.has_extension() &&
            page.extension() == std::filesystem::path(file).extension() &&
            std::filesystem::exists(page, error));
  };
  if (std::any_of(options.files.begin(), options.files.end(), is_page)) {
    throw CLI::ValidationError(
        "--html", options.html + " looks like a history, which the page would overwrite");
  }
}

}  // namespace

std::variant<Options, int> parse_options(int argc, const char* const* argv) {
  Options options;
  options.jobs = usable_cores();
  std::string names;
  for (const std::string& name : Model::names()) names += (names.empty() ? "" : ", ") + name;
  std::string initial, capacity, timeout, memory;
  std::vector<std::string> may_fail, may_fail_alone;
  bool independent = false;
  bool null_reads_any = false;

  CLI::App app("Decides whether recorded histories are linearizable.", "heddle check");
  app.footer(footer);
  app.add_option("FILE", options.files,
                 "JSON Lines, or Jepsen's EDN, JSON, log or store folder; - is standard input")
      ->required();
  const auto add = [&](const char* flag, std::string& text, const char* kind, std::string help) {
    return app.add_option(flag, text, std::move(help))->type_name(kind);
  };
  add("--model", options.model, "NAME",
      "Where the header and the operations leave it open. One of\n" + names);
  add("--initial", initial, "VALUE", "What a register, counter or key starts as, in JSON");
  add("--capacity", capacity, "N", "The most values that a container holds");
  const auto add_each = [&](const char* flag, std::vector<std::string>& all, const char* help) {
    app.add_option(flag, all, help)->type_name("OP")->allow_extra_args(false);
  };
  add_each("--may-fail", may_fail, "This operation may give up while another call overlaps it");
  add_each("--may-fail-alone", may_fail_alone, "This operation may give up at any time");
  CLI::Option* const keyed =
      app.add_flag("--independent", independent, "Each Jepsen value is a [key value] pair");
  app.add_flag("--no-independent", options.one_object, "No Jepsen value holds a key")
      ->excludes(keyed);
  app.add_flag("--null-reads-any,--nil-reads-any", null_reads_any,
               "A register's read of null matches anything, as in Knossos");
  add("--timeout", timeout, "TIME", "For each file, reading included [none]");
  add("--memory", memory, "SIZE", "For the whole process [3/4 of the machine's]");
  app.add_option("--jobs", options.jobs, "Threads to use [one for each core]")
      ->type_name("N")
      ->check(CLI::Range(1U, 4096U).description(""));
  app.add_flag("--linearization", options.linearization, "Print the order found for each pass");
  add("--html", options.html, "FILE", "Also write a page with a timeline of each history");
  app.add_flag("--json", options.json, "Print one JSON object for each file");

  try {
    app.parse(argc, argv);
    if (app.count("--timeout") != 0) {
      options.timeout =
          insist(detail::parse_duration(timeout), "--timeout", timeout, "500ms, 30s, 5m or 1h");
    }
    options.memory = app.count("--memory") != 0 ? parse_size(memory) : default_memory();
    if (app.count("--initial") != 0) {
      options.parameters["initial"] = parse_initial(initial, options.model);
      if (options.model == "kv") options.initial = as_json(initial);
    }
    if (app.count("--capacity") != 0) options.parameters["capacity"] = parse_value(capacity);
    for (const std::string& name : may_fail) {
      options.may_fail.emplace_back(name, Terms::GivesUp::overlapped);
    }
    for (const std::string& name : may_fail_alone) {
      options.may_fail.emplace_back(name, Terms::GivesUp::always);
    }
    if (independent) options.parameters["independent"] = true;
    if (null_reads_any) options.parameters["null-reads-any"] = true;
    if (app.count("--model") != 0) {
      options.model = Model::named(options.model, options.parameters).name();
    }
    options.files = with_stores_opened(options.files);
    if (std::count(options.files.begin(), options.files.end(), "-") > 1) {
      throw CLI::ValidationError("standard input can be read only once");
    }
    if (app.count("--html") != 0) refuse_bad_page(options);
  } catch (const CLI::Success& help) {
    return app.exit(help);
  } catch (const std::exception& error) {
    fmt::print(stderr, "heddle check: {}\nSee heddle check --help.\n",
               detail::printable(error.what()));
    return 2;
  }
  return options;
}

}  // namespace heddle::cli::checking
