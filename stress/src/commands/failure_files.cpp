#define XXH_INLINE_ALL
#include <fmt/core.h>
#include <xxhash.h>

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <heddle/histories/detail/text.hpp>
#include <heddle/histories/write.hpp>

#include "commands/commands.hpp"
#include "commands/replay_file.hpp"
#include "report/table.hpp"

namespace heddle::detail {

std::string file_stem(const std::string& test, const std::string& contents) {
  std::string stem = test.substr(0, 80);
  std::ranges::replace_if(
      stem, [](unsigned char c) { return std::isalnum(c) == 0 && c != '_'; }, '-');
  stem.erase(0, stem.find_first_not_of('-'));
  return fmt::format("{}-{}", stem.empty() ? "test" : stem, digest(contents));
}

std::string digest(std::string_view text) {
  return fmt::format("{:012x}", XXH3_64bits(text.data(), text.size()) >> 16);
}

void save_failure(StressResult& result, const Context& context, const Failure& failure,
                  const Presentation& presentation) {
  ReplayFile file{{result.name, failure.finding.kind, context.options},
                  {failure.prelude, failure.finding.execution},
                  failure.finding.steps};
  file.header.options.seed = context.seed;
  file.header.options.mode = failure.mode;
  file.header.options.races = failure.races;
  const std::string replay = to_text(context.subject, file);
  const std::string history = to_json_lines(failure.finding.history);
  const std::string stem =
      std::filesystem::path(context.options.out) / file_stem(result.name, replay + history);
  try {
    std::filesystem::create_directories(std::filesystem::path(stem).parent_path() / ".");
    write_file_atomically(stem + ".replay", replay);
    result.replay = stem + ".replay";
    result.report += "\nReplay:  " + presentation.replay_command(result.replay) + '\n';
    if (context.subject.is_program()) return;
    write_file_atomically(stem + ".jsonl", history);
    result.history = stem + ".jsonl";
    result.report += "History: " + shell_word(result.history) + '\n';
  } catch (const std::system_error& error) {
    const std::string complaint = fmt::format(
        "The failure could not be saved: {}. The same flags with --seed {} give it again.",
        printable(error.what()), context.seed);
    result.report += '\n' + complaint + '\n';
    result.message += '\n' + complaint;
  }
}

}  // namespace heddle::detail
