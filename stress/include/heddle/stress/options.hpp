#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace heddle {

// What a structure promises when other threads stop for good. `blocking` promises nothing.
enum class Progress { blocking, obstruction_free, lock_free };

// "blocking", "obstruction-free" or "lock-free".
std::string_view to_string(Progress progress);

enum class Mode {
  controlled,  // one thread at a time, under a seeded schedule
  threads,     // free-running threads, with random delays
};

enum class MemoryModel {
  weak,  // loads may be stale, as far as their memory orders allow
  sc,    // every load sees the latest store
};

// What a structure promises to threads that have no other way to tell what each other has done.
enum class Consistency {
  linearizable,  // nothing more: it is linearizable for threads that do have one
  sequential,    // its calls still have one legal order that keeps each thread's own
};

// The flags of `heddle stress`; docs/stress.md describes each.
struct StressOptions {
  std::optional<std::uint64_t> seed = std::nullopt;  // a fresh one if none is given

  // The run ends at whichever comes first. With neither, it takes ten seconds.
  std::optional<std::chrono::nanoseconds> time = std::nullopt;
  std::optional<std::uint64_t> schedules = std::nullopt;

  std::optional<unsigned> threads = std::nullopt;
  std::optional<unsigned> ops = std::nullopt;  // for each thread
  std::string strategy = "mixed";
  unsigned preemptions = 2;   // the bound of the strategy "exhaustive"
  std::string scenario = {};  // a replay file, whose scenario is run in place of any others
  Mode mode = Mode::controlled;
  std::optional<Progress> require = std::nullopt;  // in place of the test's own claim

  bool races = true;
  bool leaks = true;
  std::vector<std::string> suppress = {};  // added to the test's own

  bool mutate = false;
  bool shrink = true;

  unsigned jobs = 0;  // 0 is one for each core
  unsigned shard = 0;
  unsigned shards = 1;
  std::string out = "heddle-failures";

  bool real_threads = false;  // run controlled schedules on threads that hand over, not on fibers
  std::uint64_t step_limit = 1'000'000;  // steps in which no call returns, before it is a livelock
  std::chrono::nanoseconds hang_time = std::chrono::seconds(3);  // CPU time with no step at all

  MemoryModel memory_model = MemoryModel::weak;

  // Every execution, of all scenarios up to `threads` and `ops` (2 and 2), or of those given. With
  // no `time` or `schedules`, it may take ten minutes. See docs/proofs.md.
  bool prove = false;

  // A folder for the schedules that reached something rare, which later runs go on from.
  std::string corpus = {};
};

}  // namespace heddle
