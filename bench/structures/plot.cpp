// Bar charts as SVG: a panel for each benchmark, and a row for each subject.
#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <stdexcept>
#include <utility>
#include <vector>

#include "report.hpp"

namespace heddle::bench {
namespace {

constexpr int label_width = 150;
constexpr int panel_width = 190;
constexpr int longest_bar = 140;
constexpr int row_height = 26;
constexpr int top_margin = 48;

std::string text(double x, int y, std::string_view words, std::string_view style = "") {
  return fmt::format(R"(<text x="{:.0f}" y="{}" {}>{}</text>)"
                     "\n",
                     x, y, style, words);
}

std::string panel(std::span<const Result> results, std::span<const SubjectType> subjects,
                  int left) {
  if (results.empty()) return "";
  const double fastest =
      std::ranges::max(results, {}, &Result::operations_a_second).operations_a_second;
  std::string svg = text(left, top_margin - 8, results.front().benchmark, R"(font-weight="bold")");
  for (const Result& result : results) {
    const auto type = std::ranges::find(subjects, result.subject, &SubjectType::name);
    const bool alone = result.threads == 1;
    const int y =
        top_margin + static_cast<int>(type - subjects.begin()) * row_height + (alone ? 0 : 11);
    const double width = longest_bar * result.operations_a_second / fastest;
    svg += fmt::format(R"(<rect x="{}" y="{}" width="{:.1f}" height="10" fill="{}" opacity="{}"/>)",
                       left, y, width, type->role == SubjectType::Role::ours ? "#1f6fb2" : "#666",
                       alone ? 0.45 : 1);
    svg += text(left + width + 3, y + 9, fmt::format("{:.3g}", result.operations_a_second / 1e6),
                R"(font-size="10")");
  }
  return svg;
}

void chart(std::span<const Result> results, std::size_t keys,
           std::initializer_list<std::string_view> benchmarks, const std::filesystem::path& path) {
  std::vector<SubjectType> subjects = our_maps();
  std::ranges::copy(baselines(), std::back_inserter(subjects));
  std::erase_if(subjects, [&](const SubjectType& type) {
    return std::ranges::none_of(results, [&](const Result& result) {
      return result.subject == type.name && result.keys == keys &&
             std::ranges::count(benchmarks, result.benchmark) > 0;
    });
  });
  std::ofstream out(path);
  out << fmt::format(R"(<svg xmlns="http://www.w3.org/2000/svg" width="{}" height="{}" )"
                     R"(font-family="sans-serif" font-size="12">)"
                     "\n"
                     R"(<rect width="100%" height="100%" fill="white"/>)"
                     "\n",
                     label_width + panel_width * std::ssize(benchmarks),
                     top_margin + row_height * std::ssize(subjects));
  out << text(
      8, 18,
      fmt::format(
          "Millions of operations a second on {} keys. Light: one thread. Dark: {} threads.",
          power_of_ten(keys), std::ranges::max(results, {}, &Result::threads).threads));
  int y = top_margin + 15;
  for (const SubjectType& type : subjects) {
    out << text(label_width - 8, std::exchange(y, y + row_height), type.name,
                R"(text-anchor="end")");
  }
  int left = label_width;
  for (const std::string_view benchmark : benchmarks) {
    std::vector<Result> chosen;
    std::ranges::copy_if(results, std::back_inserter(chosen), [&](const Result& result) {
      return result.benchmark == benchmark && result.keys == keys;
    });
    out << panel(chosen, subjects, std::exchange(left, left + panel_width));
  }
  out << "</svg>\n" << std::flush;
  if (!out) throw std::runtime_error("cannot write " + path.string());
}

}  // namespace

void plot(std::span<const Result> results, std::size_t most_keys,
          const std::filesystem::path& folder) {
  if (results.empty()) return;
  chart(results, most_keys,
        {"lookup-uniform", "update-10", "update-40", "predecessor", "range-1000"},
        folder / "uniform.svg");
  chart(results, 1'000'000, {"mix-90-9-1", "mix-70-20-10", "mix-50-25-25", "insert-presorted"},
        folder / "mixes.svg");
  chart(results, 100'000, {"skew-90-10", "skew-95-5", "skew-99-1", "skew-zipf-1"},
        folder / "skew.svg");
}

}  // namespace heddle::bench
