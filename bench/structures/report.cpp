#include "report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace heddle::bench {
namespace {

// In the order of their first appearance.
std::vector<std::string_view> distinct(std::span<const Result> results,
                                       std::string_view Result::* field) {
  std::vector<std::string_view> names;
  for (const Result& result : results) {
    if (std::ranges::find(names, result.*field) == names.end()) names.push_back(result.*field);
  }
  return names;
}

const Result* baseline_for(const Result& ours, const Target& target,
                           std::span<const Result> results) {
  const std::vector<SubjectType> others = baselines();
  const Result* best = nullptr;
  for (const Result& other : results) {
    const bool counts = target.baseline.empty()
                            ? std::ranges::any_of(others,
                                                  [&](const SubjectType& type) {
                                                    return type.name == other.subject &&
                                                           type.role == SubjectType::Role::baseline;
                                                  })
                            : other.subject == target.baseline;
    if (counts && other.benchmark == ours.benchmark && other.keys == ours.keys &&
        other.threads == ours.threads &&
        (best == nullptr || other.operations_a_second > best->operations_a_second)) {
      best = &other;
    }
  }
  return best;
}

}  // namespace

std::string power_of_ten(std::size_t keys) {
  return fmt::format("10^{}", std::lround(std::log10(static_cast<double>(keys))));
}

void print_json(const Result& result) {
  fmt::print(R"({{"benchmark":"{}","subject":"{}","keys":{},"threads":{},"ops_per_second":{:.0f})",
             result.benchmark, result.subject, result.keys, result.threads,
             result.operations_a_second);
  for (const auto& [name, value] : {std::pair("path_length", result.path_length),
                                    std::pair("bytes_per_key", result.bytes_a_key),
                                    std::pair("moves_per_insert", result.moves_an_insert)}) {
    if (value > 0) fmt::print(R"(,"{}":{:.1f})", name, value);
  }
  fmt::print("}}\n");
}

void print_table(std::span<const Result> results) {
  if (results.empty()) return;
  const std::vector<std::string_view> benchmarks = distinct(results, &Result::benchmark);
  std::vector<std::pair<std::string_view, double Result::*>> figures{
      {"path", &Result::path_length},
      {"bytes a key", &Result::bytes_a_key},
      {"moves", &Result::moves_an_insert}};
  std::erase_if(figures, [&](const auto& figure) {
    return std::ranges::max(results, {}, figure.second).*figure.second <= 0;
  });

  fmt::print("\n| {:<22} |", power_of_ten(results.front().keys) + " keys");
  for (const std::string_view benchmark : benchmarks) fmt::print(" {:<15} |", benchmark);
  for (const auto& figure : figures) fmt::print(" {:<5} |", figure.first);
  fmt::print("\n|");
  for (std::size_t column = 0; column <= benchmarks.size() + figures.size(); ++column)
    fmt::print("---|");

  for (const std::string_view subject : distinct(results, &Result::subject)) {
    fmt::print("\n| {:<22} |", subject);
    for (const std::string_view benchmark : benchmarks) {
      std::string cell;
      for (const Result& result : results) {
        if (result.subject != subject || result.benchmark != benchmark) continue;
        cell +=
            fmt::format("{}{:.3g}", cell.empty() ? "" : " / ", result.operations_a_second / 1e6);
      }
      fmt::print(" {:<{}} |", cell, std::max<std::size_t>(15, benchmark.size()));
    }
    for (const auto& [name, field] : figures) {
      const auto found = std::ranges::find_if(results, [&, field = field](const Result& result) {
        return result.subject == subject && result.*field > 0;
      });
      fmt::print(" {:<{}} |", found == results.end() ? "" : fmt::format("{:.1f}", (*found).*field),
                 std::max<std::size_t>(5, name.size()));
    }
  }
  fmt::print("\n");
}

void print_comparisons(std::span<const Result> results, std::span<const Target> targets,
                       bool json) {
  if (!json)
    fmt::print(
        "\n| subject | benchmark | keys | threads | against | ratio | target "
        "|\n|---|---|---|---|---|---|---|\n");
  for (const Target& target : targets) {
    for (const Result& ours : results) {
      if (ours.subject != target.subject || ours.benchmark != target.benchmark ||
          ours.keys != target.keys)
        continue;
      const Result* other = baseline_for(ours, target, results);
      if (other == nullptr) continue;
      const double ratio = ours.operations_a_second / other->operations_a_second;
      if (json) {
        fmt::print(
            R"({{"benchmark":"{}","subject":"{}","baseline":"{}","ratio":{:.2f},"target":{},)"
            R"("keys":{},"threads":{}}})"
            "\n",
            ours.benchmark, ours.subject, other->subject, ratio, target.ratio, ours.keys,
            ours.threads);
      } else {
        fmt::print("| {} | {} | {} | {} | {} | {:.2f} | {}{} |\n", ours.subject, ours.benchmark,
                   power_of_ten(ours.keys), ours.threads, other->subject, ratio, target.ratio,
                   ratio < target.ratio ? ", missed" : "");
      }
    }
  }
}

}  // namespace heddle::bench
