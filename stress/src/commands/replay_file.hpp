// Replay files: JSON Lines, described in docs/stress.md. They hold the scenario and the schedule
// themselves, not the seed's path to them, so they do not depend on the generator or a strategy.
#pragma once

#include <cstdint>
#include <heddle/stress/options.hpp>
#include <string>
#include <vector>

#include "commands/json_records.hpp"
#include "core/journal.hpp"
#include "plan/subject.hpp"

namespace heddle::detail {

inline constexpr int kReplayVersion = 2;

// What a replay file says about the run that it came from.
struct ReplayHeader {
  std::string name;
  FaultKind kind = FaultKind::none;
  StressOptions options;  // the seed, the mode, the detectors and the limits
  int version = 1;
};

struct ReplayFile {
  ReplayHeader header;
  Recipe recipe;
  std::vector<StepRecord> steps;  // the first that the failing execution took
};

std::string to_text(const Subject& subject, const ReplayFile& file);

// Reads a file once: its header, which names the test, and then the rest for that test. Throws
// UsageError, with the file, line and cause.
class ReplayReader {
 public:
  explicit ReplayReader(const std::string& path);

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] const std::string& test_name() const { return header_.name; }

  // May be called once.
  ReplayFile read(const Subject& subject);

 private:
  std::string path_;
  JsonRecords in_;
  ReplayHeader header_;
};

}  // namespace heddle::detail
