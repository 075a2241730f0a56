// Spreads the files over threads, and prints their reports in the order given.
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <map>
#include <mutex>
#include <system_error>
#include <thread>

#include <heddle/histories/detail/text.hpp>
#include <heddle/histories/write.hpp>

#include "check_command.hpp"
#include "judge.hpp"

namespace heddle::cli::checking {
namespace {

using namespace std::chrono_literals;

class Console {
 public:
  explicit Console(std::size_t files) : reports_(files) {}

  // One line that is rewritten on a terminal; elsewhere, a new one every few seconds.
  void progress(const std::string& file, const std::string& text) {
    const std::lock_guard lock(mutex_);
    const auto now = std::chrono::steady_clock::now();
    if (now < next_progress_) return;
    next_progress_ = now + (terminal_ ? 200ms : 5s);
    const std::string line = detail::printable(file, 36) + ": " + text;
    std::fputs((terminal_ ? '\r' + line + "\x1b[K" : line + '\n').c_str(), stderr);
    progress_shown_ = terminal_;
  }

  void report(std::size_t number, Report report) {
    const std::lock_guard lock(mutex_);
    if (auto page = std::exchange(report.page, std::nullopt)) {
      const std::pair rank(page->tone, number);
      pages_.emplace(rank, std::move(*page));
      if (pages_.size() > most_on_a_page) pages_.erase(std::prev(pages_.end()));
    }
    reports_[number] = std::move(report);
    for (; printed_ < reports_.size() && reports_[printed_]; ++printed_) {
      Report& next = *reports_[printed_];
      if (std::exchange(progress_shown_, false)) std::fputs("\r\x1b[K", stderr);
      std::fputs(std::exchange(next.out, {}).c_str(), stdout);
      std::fflush(stdout);
      std::fputs(next.err.c_str(), stderr);
    }
  }

  std::size_t count(Status status) const {
    return static_cast<std::size_t>(
        std::count_if(reports_.begin(), reports_.end(),
                      [&](const auto& report) { return report->status == status; }));
  }

  bool write_page(const std::string& path) {
    std::vector<detail::PageReport> pages;
    pages.reserve(pages_.size());
    for (auto& [rank, page] : pages_) pages.push_back(std::move(page));
    try {
      write_file_atomically(path, detail::render_page(pages, reports_.size() - pages.size()));
      return true;
    } catch (const std::system_error& error) {
      fmt::print(stderr, "heddle check: {}\n", error.what());
      return false;
    }
  }

 private:
  static constexpr std::size_t most_on_a_page = 200;

  std::mutex mutex_;
  // The worst first, and then in the order given.
  std::map<std::pair<detail::PageReport::Tone, std::size_t>, detail::PageReport> pages_;
  std::vector<std::optional<Report>> reports_;
  std::size_t printed_ = 0;
  const bool terminal_ = isatty(STDERR_FILENO) != 0;
  bool progress_shown_ = false;
  std::chrono::steady_clock::time_point next_progress_ = std::chrono::steady_clock::now() + 1s;
};

void judge_all(const Options& options, Console& console) {
  const std::size_t files = options.files.size();
  const auto workers = static_cast<unsigned>(std::min<std::size_t>(options.jobs, files));
  std::atomic<std::size_t> next = 0;
  const auto work = [&] {
    for (std::size_t i = 0; (i = next++) < files;) {
      const std::string& file = options.files[i];
      const auto progress = [&](const std::string& text) { console.progress(file, text); };
      // The last files share out the cores that the other workers are about to leave idle.
      const auto rivals = static_cast<unsigned>(std::min<std::size_t>(workers, files - i));
      console.report(i, judge(file, options, options.jobs / rivals, progress));
    }
  };
  std::vector<std::jthread> threads;
  for (unsigned i = 1; i < workers; ++i) threads.emplace_back(work);
  work();
}

Status run(const Options& options) {
  Console console(options.files.size());
  judge_all(options, console);
  if (options.files.size() > 1 && !options.json) {
    std::fputs(
        fmt::format("{} files: {} linearizable, {} not linearizable, {} unknown, {} in error\n",
                    options.files.size(), console.count(Status::held), console.count(Status::fault),
                    console.count(Status::undecided), console.count(Status::bad_input))
            .c_str(),
        stdout);
  }
  bool unwritten = std::fflush(stdout) != 0 || std::ferror(stdout) != 0;
  if (unwritten) std::fputs("heddle check: cannot write to standard output\n", stderr);
  if (!options.html.empty() && !console.write_page(options.html)) unwritten = true;
  if (console.count(Status::fault) != 0) return Status::fault;
  if (console.count(Status::bad_input) != 0 || unwritten) return Status::bad_input;
  return console.count(Status::undecided) != 0 ? Status::undecided : Status::held;
}

}  // namespace
}  // namespace heddle::cli::checking

int heddle::cli::run_check(int argc, const char* const* argv) {
  const auto parsed = checking::parse_options(argc, argv);
  if (const int* status = std::get_if<int>(&parsed)) return *status;
  return static_cast<int>(checking::run(std::get<checking::Options>(parsed)));
}
