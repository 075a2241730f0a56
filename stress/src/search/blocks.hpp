// A run is cut into blocks of schedules. Each is a pure function of the seed, its number and any
// corpus, and starts in a fresh worker.
#pragma once

#include <cstdint>

#include "execution/context.hpp"
#include "search/learner.hpp"
#include "search/pace.hpp"
#include "strategies/exhaustive.hpp"

namespace heddle::detail {

inline constexpr std::uint64_t kEndless = ~std::uint64_t{0};

inline constexpr std::uint64_t kBlocksOfASize = 4;

// The index of the block's first schedule; `kEndless` if the run has no such block.
std::uint64_t first_of_block(const Context& context, std::uint64_t block);

Plan plan_of(const Context& context, const Genome& genome);
Plan plan_of(const Context& context, std::uint64_t scenario);  // of this run, as it was drawn

// A plan that outlives a rewind must share no count of references with the test's own values.
void unshare(Plan& plan);

// The choices in one schedule that an exhaustive search can go through.
inline constexpr std::size_t kLongestPath = 1 << 20;

// How far a block has come. A worker that is spent leaves this for the next.
struct Bookmark {
  std::uint64_t block = 0;
  std::uint64_t index = 0;            // of the next schedule, in the whole run
  std::uint64_t round_at = kEndless;  // the index at which the learner last began one
  Pace pace;
  Heritage heritage;
  Learner learner;

  // For an exhaustive search.
  struct Progress {
    std::uint64_t scenario = 0;
    std::uint64_t schedules = 0;  // of it
    bool reuse = false;           // the policy for freed memory that is being tried
    bool passed_up_reuse = false;
    bool cut = false;  // some schedule that the bound allows was left out
  } progress;
  Log<Exhaustive::Branch, kLongestPath> path;
};

// Runs in the worker: the block's schedules from the bookmark up to the index `end`. With `keep`,
// those since the last fresh start are left in the journal.
void run_block(const Context& context, Bookmark& bookmark, std::uint64_t end, bool keep);

}  // namespace heddle::detail
