#include "commands/corpus_files.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <heddle/histories/detail/text.hpp>
#include <heddle/histories/write.hpp>
#include <set>

#include "commands/commands.hpp"
#include "commands/schedule_fields.hpp"
#include "plan/generator.hpp"
#include "report/result.hpp"
#include "search/harvest.hpp"

namespace heddle::detail {
namespace {

constexpr std::size_t kMostFindsRead = 100'000;
constexpr std::uint32_t kMostValues = 100'000;
constexpr std::uint32_t kMostPatience = 1500;

std::string stem_of(const Context& context) {
  const std::string& test = context.subject.definition.name;
  return file_stem(test, test) + '.';
}

std::string line_of(const Find& find) {
  const Genome& genome = find.genome;
  return fmt::format(
      R"({{"seed":"{}","number":"{}","values":{},"held":{},"wide":{},"lead":{},"twist":{},)"
      R"("edits":[{}],{},{}}})"
      "\n",
      genome.seed, genome.number, genome.reach.values, genome.reach.held, genome.reach.wide,
      genome.lead, genome.twist, fmt::join(genome.edits, ","), environment_fields(find.environment),
      schedule_fields(find.turns.items(), find.decisions.items()));
}

Find read_find(const JsonRecords& in) {
  Find find;
  Genome& genome = find.genome;
  genome.seed = read_long_number(in, "seed");
  genome.number = read_long_number(in, "number");
  if (rung_of(genome.number) > top_rung(Mode::controlled)) in.refuse("number", "a scenario's");
  genome.reach.values = in.number<std::uint32_t>("values", kMostValues);
  genome.reach.held = in.number<std::uint32_t>("held", genome.reach.values);
  if (genome.is_grown() && genome.reach.held == 0) in.refuse("held", "at least 1");
  genome.reach.wide = in.flag("wide");
  genome.lead = in.number<std::uint32_t>("lead", genome.reach.values);
  genome.twist = in.number<std::uint32_t>("twist");
  const Value edits = in.value("edits");
  if (!edits.is_array() || edits.as_array().size() != genome.edits.size())
    in.refuse("edits", "four numbers");
  std::ranges::transform(edits.as_array(), genome.edits.begin(), [&](const Value& seed) {
    return in.as_number<std::uint32_t>(seed, "edits");
  });

  find.environment = read_environment(in, true);
  find.environment.patience =
      std::clamp(find.environment.patience, Environment().patience, kMostPatience);
  for (const Turn& turn : read_turns(in, kMaxThreads)) find.turns.add(turn);
  for (const Decision& decision : read_decisions(in)) find.decisions.add(decision);
  return find;
}

void read_corpus(const std::string& path, const std::string& test, std::vector<Find>& finds) {
  JsonRecords in(path);
  if (!in.next()) in.refuse("the file is empty");
  if (!in.has("heddle-corpus"))
    in.refuse(R"(this is not a corpus: it does not start with {"heddle-corpus":...})");
  if (const auto version = in.number<std::uint64_t>("heddle-corpus"); version != kCorpusVersion) {
    in.refuse(fmt::format("this is a corpus of version {}, and this heddle reads version {}",
                          version, kCorpusVersion));
  }
  if (in.text("name") != test)
    in.refuse(fmt::format("this is the corpus of {}", brief(in.value("name"))));
  while (in.next()) {
    if (finds.size() == kMostFindsRead) in.refuse("a test's corpus may have at most 100,000 lines");
    finds.push_back(read_find(in));
  }
}

}  // namespace

std::vector<Find> load_corpus(const Context& context) {
  const std::string& folder = context.options.corpus;
  std::set<std::string> paths;
  try {
    std::filesystem::create_directories(folder);
    for (const auto& entry : std::filesystem::directory_iterator(folder)) {
      const std::string name = entry.path().filename();
      if (name.starts_with(stem_of(context)) && name.ends_with(".corpus"))
        paths.insert(entry.path());
    }
  } catch (const std::filesystem::filesystem_error& error) {
    throw UsageError(fmt::format("{}: cannot keep a corpus here: {}", printable(folder),
                                 error.code().message()));
  }
  std::vector<Find> finds;
  for (const std::string& path : paths) read_corpus(path, context.subject.definition.name, finds);
  return finds;
}

// A short run must not push out what long ones have found, so the old get half of the room.
void save_corpus(const Context& context, std::vector<Find> finds, const std::vector<Find>& old) {
  finds.resize(std::min(finds.size(), kMostFindsKept - std::min(old.size(), kMostFindsKept / 2)));
  std::vector<std::string> lines;
  std::set<std::string> known;
  const auto add = [&](const Find& find) {
    std::string line = line_of(find);
    if (lines.size() < kMostFindsKept && known.insert(line).second) lines.push_back(line);
  };
  for (std::size_t i = 0; i < std::max(finds.size(), old.size()); ++i) {
    if (i < old.size() && i + finds.size() < kMostFindsKept) add(old[i]);
    if (i < finds.size()) add(finds[i]);
  }
  write_file_atomically(
      std::filesystem::path(context.options.corpus) /
          fmt::format("{}{}.corpus", stem_of(context), context.options.shard),
      fmt::format("{{\"heddle-corpus\":{},\"name\":{}}}\n{}", kCorpusVersion,
                  json_string(context.subject.definition.name), fmt::join(lines, "")));
}

}  // namespace heddle::detail
