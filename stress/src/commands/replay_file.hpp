// Replay files: JSON Lines, described in docs/stress.md. They hold the scenario and the schedule
// themselves, not the seed's path to them, so they do not depend on the generator or a strategy.
#pragma once

#include <cstdint>
#include <heddle/stress/options.hpp>
#include <string>
#include <vector>

#include "core/journal.hpp"
#include "plan/subject.hpp"

namespace heddle::detail {

inline constexpr int kReplayVersion = 1;

// What a replay file says about the run that it came from.
struct ReplayHeader {
  std::string name;
  FaultKind kind = FaultKind::none;
  StressOptions options;  // the seed, the mode, the detectors and the limits
};

struct ReplayFile {
  ReplayHeader header;
  Recipe recipe;
  std::vector<StepRecord> steps;  // the first that the failing execution took
};

std::string to_text(const Subject& subject, const ReplayFile& file);

// These throw UsageError, with the file, line and cause.
ReplayHeader read_replay_header(const std::string& path);
ReplayFile read_replay(const std::string& path, const Subject& subject);

}  // namespace heddle::detail
