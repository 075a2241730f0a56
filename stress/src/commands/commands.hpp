// `stress` and `replay`, for the library's functions and the command line alike.
#pragma once

#include <functional>
#include <heddle/stress/result.hpp>
#include <heddle/stress/test.hpp>
#include <string>

#include "commands/replay_file.hpp"
#include "execution/context.hpp"
#include "search/shrink.hpp"

namespace heddle::detail {

struct Proof;

struct Presentation {
  // The command that replays the file at this path.
  std::function<std::string(const std::string&)> replay_command;

  // Told what is going on, several times a second. May be empty.
  std::function<void(const std::string&)> status;
};

// Bad usage or input gives a result whose verdict is `error`.
StressResult run_stress(const AnyTest& test, const StressOptions& options,
                        const Presentation& presentation);

struct ReplayOptions {
  bool real_threads = false;
  bool full_trace = false;
  std::string html = {};  // where to write the failure page
};

// A saved failure of a test, read once for all that is then done with it. Throws UsageError.
struct SavedFailure {
  SavedFailure(const AnyTest& test, ReplayReader& reader);

  std::string path;
  Subject subject;
  ReplayFile file;
};

StressResult run_replay(const SavedFailure& saved, const ReplayOptions& options);

// Replays, and where that leaves it undecided, searches again from the file's scenario. `search`
// has the seed, the budget and where to save a new failure.
StressResult run_regression(SavedFailure& saved, const ReplayOptions& options,
                            const StressOptions& search, const Presentation& presentation);

// Replays in this process, and stops in the debugger: before `step`, or with 0, where it fails.
// Returns only by throwing UsageError.
[[noreturn]] void debug_replay(const SavedFailure& saved, std::uint64_t step);

// What `command` gives, or else the error that it throws as a result of this test.
StressResult or_error(const std::string& name, const std::function<StressResult()>& command);

// The parts of those commands. These may throw UsageError.
StressResult search_and_report(const Context& context, const Presentation& presentation);
StressResult run_mutants(Context context, const Presentation& presentation);
StressResult prove_and_report(const Context& context, const Presentation& presentation);
StressResult find_needed_orders(Context context, const Presentation& presentation);
bool is_proof(const Context& context, const Proof& proof);
StressResult result_of(const Context& context, const Tally& tally);  // with no verdict yet
void report_failure(StressResult& result, const Context& context, Finding found,
                    ScheduleNumber place, const Presentation& presentation);

// Makes it an error, if the code is not instrumented or has no yield point.
bool refuse_empty_run(StressResult& result, const Context& context, const Tally& tally);
std::string caveats(const Context& context, const StressResult& result, const Tally& tally);
std::vector<std::string> unreached_markers(const Subject& subject, const Tally& tally);
void conclude(StressResult& result, const Context& context, const Search& found);
void save_failure(StressResult& result, const Context& context, const Failure& failure,
                  const Presentation& presentation);
std::string totals(const Tally& tally);
void list_outcomes(StressResult& result, const Outcomes& outcomes);  // in its report too
std::string digest(std::string_view text);                           // twelve hexadecimal digits
// For a file's name, with a digest, so that no file overwrites one of other `contents`.
std::string file_stem(const std::string& test, const std::string& contents);
StressResult error_result(const std::string& name, std::string message);
void record_failure(StressResult& result, const Subject& subject, const Failure& failure,
                    const std::string& heading, bool full_trace);
void record_obstacle(StressResult& result, const Subject& subject, const Finding& finding);

}  // namespace heddle::detail
