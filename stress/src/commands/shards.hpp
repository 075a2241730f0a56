// One run on several machines: a shard's place in it, and the verdict on all of them.
#pragma once

#include <heddle/stress/options.hpp>
#include <heddle/stress/result.hpp>
#include <string>
#include <vector>

namespace heddle::detail {

// Takes the shard from Open MPI or Slurm, and the seed too if none was given. Throws UsageError.
void take_shard_from_launcher(StressOptions& options);

// What a shard adds to each line of JSON, so that `merge` can tell what is missing or does not
// belong.
std::string shard_fields(const StressOptions& options, const std::vector<std::string>& tests);

// For each test, its distinct failures, or else its one verdict. Throws UsageError.
std::vector<StressResult> merge_shards(const std::vector<std::string>& paths);

}  // namespace heddle::detail
