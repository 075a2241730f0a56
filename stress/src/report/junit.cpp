#include "report/junit.hpp"

#include <fmt/core.h>

#include <heddle/histories/detail/text.hpp>

#include "report/result.hpp"

namespace heddle::detail {
namespace {

// XML cannot hold control characters, stray bytes, U+FFFE or U+FFFF, even as references.
std::string xml_line(std::string_view line) {
  const std::string text = printable(line);
  std::string escaped;
  for (std::string_view rest = text; !rest.empty();) {
    const bool barred = rest.starts_with("\xef\xbf\xbe") || rest.starts_with("\xef\xbf\xbf");
    if (barred) {
      escaped += '?';
    } else if (std::string_view("<>&\"'").find(rest.front()) != std::string_view::npos) {
      escaped += fmt::format("&#{};", static_cast<int>(rest.front()));
    } else {
      escaped += rest.front();
    }
    rest.remove_prefix(barred ? 3 : 1);
  }
  return escaped;
}

std::string xml_text(std::string_view text) {
  const std::size_t end = text.find('\n');
  std::string escaped = xml_line(text.substr(0, end));
  for (std::size_t at = end; at != std::string_view::npos;) {
    const std::size_t start = at + 1;
    at = text.find('\n', start);
    escaped += '\n' + xml_line(text.substr(start, at - start));
  }
  return escaped;
}

std::string test_case(std::string_view suite, const TimedResult& timed) {
  const StressResult& result = timed.result;
  std::string title = result.name.empty() ? std::string(suite) : result.name;
  if (!result.file.empty()) title += ": " + result.file;
  std::string body = fmt::format("<system-out>{}</system-out>", xml_text(result.report));
  if (!result.passed()) {
    const bool failed = result.verdict == StressResult::Verdict::fail;
    body =
        fmt::format(R"(<{0} type="{1}" message="{2}">{3}</{0}>)", failed ? "failure" : "error",
                    xml_line(failed ? result.kind : name(result.verdict)),
                    xml_line(std::string_view(result.message).substr(0, result.message.find('\n'))),
                    xml_text(result.report));
  }
  return fmt::format(
      "    <testcase classname=\"{}\" name=\"{}\" time=\"{:.3f}\">\n      {}\n    </testcase>\n",
      xml_line(suite), xml_line(title), timed.seconds, body);
}

}  // namespace

std::string to_junit(std::string_view suite, std::span<const TimedResult> results) {
  std::string cases;
  std::size_t failures = 0;
  std::size_t errors = 0;
  double seconds = 0;
  for (const TimedResult& timed : results) {
    cases += test_case(suite, timed);
    if (!timed.result.passed())
      ++(timed.result.verdict == StressResult::Verdict::fail ? failures : errors);
    seconds += timed.seconds;
  }
  return fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {0}>\n  <testsuite name=\"{1}\" "
      "{0}>\n{2}"
      "  </testsuite>\n</testsuites>\n",
      fmt::format(R"(tests="{}" failures="{}" errors="{}" time="{:.3f}")", results.size(), failures,
                  errors, seconds),
      xml_line(suite), cases);
}

}  // namespace heddle::detail
