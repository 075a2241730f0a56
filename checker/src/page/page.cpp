// Puts the page together. Users' text enters it in one place only, as JSON with every `<` escaped,
// and the script makes nothing but text nodes of it.
#include <heddle/checker/page.hpp>

#include <array>
#include <filesystem>
#include <fstream>
#include <map>

#include <heddle/histories/detail/text.hpp>

#include "page/json.hpp"

namespace heddle::detail {

// Made by embed.cmake from assets/: the page up to its data, and from there on.
extern const std::string_view page_head;
extern const std::string_view page_tail;

namespace {

constexpr int source_margin = 7;
constexpr std::uintmax_t largest_source = 16 << 20;

// Numbers the files that a trace names, and keeps the lines around those that it names.
class Sources {
 public:
  std::size_t want(const TraceRow::Frame& frame) {
    File& file = files_.try_emplace(frame.file, File{files_.size(), {}}).first->second;
    for (int line = frame.line - source_margin; line <= frame.line + source_margin; ++line) {
      file.lines[line] = true;
    }
    return file.number;
  }

  std::string to_json() const {
    std::vector<std::string> texts(files_.size());
    for (const auto& [path, file] : files_) {
      texts[file.number] =
          JsonObject().add("path", printable(path)).raw("lines", read(path, file)).str();
    }
    return json_array(texts, [](const std::string& text) { return text; });
  }

 private:
  struct File {
    std::size_t number;
    std::map<int, bool> lines;
  };

  static std::string read(const std::string& path, const File& file) {
    JsonObject lines;
    std::error_code error;
    if (std::filesystem::file_size(path, error) > largest_source || error) return lines.str();
    std::ifstream in(path);
    std::string text;
    for (int number = 1; std::getline(in, text); ++number) {
      if (!file.lines.contains(number)) continue;
      if (text.ends_with('\r')) text.pop_back();
      for (std::size_t tab = 0; (tab = text.find('\t', tab)) != std::string::npos;) {
        text.replace(tab, 1, 4 - tab % 4, ' ');
      }
      lines.add(std::to_string(number), printable(text, 400));
    }
    return lines.str();
  }

  std::map<std::string, File> files_;
};

std::string trace_json(const std::vector<TraceRow>& trace) {
  if (trace.empty()) return "";
  Sources sources;
  const auto frame = [&](const TraceRow::Frame& each) {
    return Value::array({printable(each.function, 200), sources.want(each), each.line}).to_json();
  };
  const std::string rows = json_array(trace, [&](const TraceRow& row) {
    return JsonObject()
        .add("step", row.step)
        .add("thread", row.thread)
        .add("text", printable(row.text, 400))
        .add("operation", row.operation)
        .raw("frames", json_array(row.frames, frame))
        .str();
  });
  return JsonObject().raw("rows", rows).raw("files", sources.to_json()).str();
}

std::string report_json(const PageReport& report) {
  constexpr std::array tones = {"fault", "error", "unknown", "pass"};
  return JsonObject()
      .add("title", printable(report.title))
      .add("tone", tones[static_cast<std::size_t>(report.tone)])
      .add("verdict", report.verdict)
      .add("summary", report.summary)
      .add("transcript", report.transcript)
      .raw("timeline", report.timeline)
      .raw("drawing", report.drawing)
      .raw("trace", trace_json(report.trace))
      .str();
}

}  // namespace

PageReport report_of(std::string_view title, const CheckResult& result) {
  using Tone = PageReport::Tone;
  const bool failed = result.verdict == Verdict::not_linearizable;
  const Tone other = result.verdict == Verdict::unknown ? Tone::unknown : Tone::pass;
  return {std::string(title), failed ? Tone::fault : other,
          failed ? "not linearizable" : std::string(to_string(result.verdict)), result.explanation};
}

std::string render_page(std::span<const PageReport> reports, std::size_t left_out) {
  const std::string data =
      JsonObject().add("leftOut", left_out).raw("reports", json_array(reports, report_json)).str();
  std::string page(page_head);
  for (const char c : data) c == '<' ? page += "\\u003c" : page += c;
  return page += page_tail;
}

}  // namespace heddle::detail

std::string heddle::render_page(const History& history, const Model& model,
                                const CheckResult& result, std::string_view title) {
  detail::PageReport report = detail::report_of(title, result);
  report.timeline = detail::timeline_json(history, &model, result);
  return detail::render_page({&report, 1});
}
