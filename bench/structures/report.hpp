#pragma once

#include <filesystem>
#include <span>
#include <string>

#include "measure.hpp"

namespace heddle::bench {

// "10^7"
std::string power_of_ten(std::size_t keys);

void print_json(const Result& result);

// One experiment's results, as a Markdown table with a row for each subject.
void print_table(std::span<const Result> results);

// Each target whose subject and baseline were both measured, as a table or as JSON lines.
void print_comparisons(std::span<const Result> results, std::span<const Target> targets, bool json);

// Writes uniform.svg, mixes.svg and skew.svg.
void plot(std::span<const Result> results, std::size_t most_keys,
          const std::filesystem::path& folder);

}  // namespace heddle::bench
