// The command line of a test program.
#pragma once

#include <cstdint>
#include <heddle/stress/options.hpp>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "commands/commands.hpp"

namespace heddle::detail {

struct Flags {
  enum class Command { list, stress, replay, merge };
  Command command = Command::list;
  bool json = false;
  std::string junit;

  std::vector<std::string> names;
  StressOptions stress;
  enum class Shard { none, given, automatic };
  Shard shard = Shard::none;

  std::vector<std::string> files;
  std::optional<bool> search;
  ReplayOptions replay;
  std::optional<bool> debug;
  std::uint64_t stop_at = 0;
};

// The flags, or else the exit status after printing help or a usage error. `other_command`, if not
// null, is only listed in the help.
std::variant<Flags, int> parse_flags(int argc, const char* const* argv, const char* other_command,
                                     const char* other_description);

}  // namespace heddle::detail
