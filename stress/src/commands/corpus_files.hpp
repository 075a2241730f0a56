// A corpus in a folder: a file of JSON Lines for each test and shard, described in docs/search.md.
#pragma once

#include <string>
#include <vector>

#include "execution/context.hpp"
#include "search/corpus.hpp"

namespace heddle::detail {

inline constexpr int kCorpusVersion = 1;

// What all shards of earlier runs have left for this test. Makes the folder if there is none.
// Throws UsageError, with the file, line and cause.
std::vector<Find> load_corpus(const Context& context);

// Replaces this shard's file with the new finds, and some of the old. Throws std::system_error.
void save_corpus(const Context& context, std::vector<Find> finds, const std::vector<Find>& old);

}  // namespace heddle::detail
