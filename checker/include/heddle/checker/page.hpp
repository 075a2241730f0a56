// The failure page: one HTML file that needs nothing else. docs/failure-page.md describes it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <heddle/checker/check.hpp>
#include <heddle/checker/invariants/drawing.hpp>

namespace heddle {

// `result` is what check() gave for this history and model.
std::string render_page(const History& history, const Model& model, const CheckResult& result,
                        std::string_view title = "history");

namespace detail {

struct TraceRow {
  struct Frame {
    std::string function;
    std::string file;
    int line = 0;
  };
  std::uint64_t step = 0;  // 0 for a row that stands for others
  std::uint32_t thread = 0;
  std::string text;
  std::vector<Frame> frames = {};                       // innermost first
  std::optional<std::size_t> operation = std::nullopt;  // in the history
};

// What a page says of one history or one execution. Empty parts are left out.
struct PageReport {
  enum class Tone { fault, error, unknown, pass };

  std::string title;
  Tone tone = Tone::pass;
  std::string verdict = {};
  std::string summary = {};
  std::string transcript = {};  // the report as the terminal had it
  std::string timeline = {};    // from timeline_json()
  std::string drawing = {};     // from drawing_json()
  std::vector<TraceRow> trace = {};
};

PageReport report_of(std::string_view title, const CheckResult& result);

// The part of the history that matters. Without a model there is no order and there are no states.
// Finding the order is a search of its own, which keeps to the time and memory in `limits`.
std::string timeline_json(const History& history, const Model* model, const CheckResult& result,
                          const CheckOptions& limits = {});

// Of a large drawing, the nodes nearest to the offending one.
std::string drawing_json(const invariants::Drawing& drawing);

// Reads the source files that the traces name. `left_out` counts reports that found no room.
std::string render_page(std::span<const PageReport> reports, std::size_t left_out = 0);

}  // namespace detail
}  // namespace heddle
