// The entry points for test frameworks.
#include <cerrno>
#include <cstdlib>
#include <heddle/stress/run.hpp>

#include "commands/commands.hpp"
#include "commands/replay_file.hpp"
#include "report/table.hpp"

namespace heddle {

StressResult stress(const AnyTest& test, const StressOptions& options) {
  if (const char* const path = std::getenv("HEDDLE_REPLAY"); path != nullptr && *path != '\0') {
    try {
      if (detail::read_replay_header(path).name == test.name()) return replay(test, path);
    } catch (const detail::UsageError& error) {
      return detail::error_result(test.name(), error.what());
    }
  }
  const auto command = [](const std::string& path) {
    return "HEDDLE_REPLAY=" + detail::shell_word(path) + ' ' +
           detail::shell_word(program_invocation_name);
  };
  return detail::run_stress(test, options, {command, nullptr});
}

StressResult replay(const AnyTest& test, const std::string& path) {
  return detail::run_replay(test, path, {});
}

}  // namespace heddle
