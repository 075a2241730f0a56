#include "commands/output.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>
#include <filesystem>
#include <heddle/histories/write.hpp>
#include <utility>

#include "commands/commands.hpp"
#include "report/result.hpp"

namespace heddle::detail {

void Output::status(const std::string& text) {
  winsize window{};
  ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
  const std::size_t columns = window.ws_col > 1 ? window.ws_col - 1U : 79;
  fmt::print(stderr, "\r\033[K{}", text.substr(0, columns));
  has_status_ = true;
}

void Output::print(const StressResult& result, std::string_view more_fields) {
  using Verdict = StressResult::Verdict;
  if (std::exchange(has_status_, false)) std::fputs("\r\033[K", stderr);
  const bool error = result.verdict == Verdict::error;
  // A failure that could not be saved lives only in its report.
  const bool unsaved = result.verdict == Verdict::fail && result.replay.empty();
  const bool spaced = !results_.empty() && results_.back().result.verdict == Verdict::fail;
  if (error || (json_ && unsaved)) std::fputs(result.report.c_str(), stderr);
  // In one write, since shards may share the stream.
  if (json_ && !result.name.empty())
    std::fputs((to_json(result, more_fields) + '\n').c_str(), stdout);
  if (!json_ && !error) std::fputs(((spaced ? "\n" : "") + result.report).c_str(), stdout);
  if (std::fflush(stdout) != 0 && !error) std::fputs(result.report.c_str(), stderr);

  const auto now = std::chrono::steady_clock::now();
  results_.push_back(
      {result, std::chrono::duration<double>(now - std::exchange(since_, now)).count()});
}

void Output::write_junit(const std::string& path, std::string_view suite) {
  try {
    std::filesystem::create_directories(std::filesystem::path(path).parent_path() / ".");
    write_file_atomically(path, to_junit(suite, results_));
  } catch (const std::system_error& error) {
    print(error_result("", fmt::format("--junit: {}", error.what())));
  }
}

int Output::exit() const {
  int status = 0;
  for (const TimedResult& timed : results_) {
    const int own = exit_status(timed.result.verdict);
    if (own != 0 && (status == 0 || own < status)) status = own;
  }
  return status;
}

}  // namespace heddle::detail
