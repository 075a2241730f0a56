// The entry points for test frameworks.
#include <cerrno>
#include <cstdlib>
#include <heddle/stress/run.hpp>

#include "commands/commands.hpp"
#include "commands/replay_file.hpp"
#include "report/table.hpp"

namespace heddle {

StressResult stress(const AnyTest& test, const StressOptions& options) {
  return detail::or_error(test.name(), [&] {
    if (const char* const path = std::getenv("HEDDLE_REPLAY"); path != nullptr && *path != '\0') {
      detail::ReplayReader reader(path);
      if (reader.test_name() == test.name()) return detail::run_replay({test, reader}, {});
    }
    const auto command = [](const std::string& path) {
      return "HEDDLE_REPLAY=" + detail::shell_word(path) + ' ' +
             detail::shell_word(program_invocation_name);
    };
    return detail::run_stress(test, options, {command, nullptr});
  });
}

StressResult replay(const AnyTest& test, const std::string& path) {
  return detail::or_error(test.name(), [&] {
    detail::ReplayReader reader(path);
    return detail::run_replay({test, reader}, {});
  });
}

}  // namespace heddle
