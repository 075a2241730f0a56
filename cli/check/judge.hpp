// Reads and checks one file, and says what came of it.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include <heddle/checker/page.hpp>

#include "options.hpp"

namespace heddle::cli::checking {

// The exit statuses.
enum class Status { held = 0, fault = 1, bad_input = 2, undecided = 3 };

struct Report {
  Status status = Status::held;
  std::string out;
  std::string err;
  std::optional<detail::PageReport> page = std::nullopt;
};

// Told, now and then, how the work is going.
using Progress = std::function<void(const std::string&)>;

Report judge(const std::string& file, const Options& options, unsigned jobs,
             const Progress& progress);

struct Passed {
  History history;
  std::vector<std::size_t> linearization;
};

struct Judgement {
  History history;
  std::size_t operations = 0;  // as far as they were read
  std::string model;
  CheckResult result;
  std::vector<std::string> notes;
  std::string timeline;         // for the page
  std::vector<Passed> earlier;  // the other runs of a log that passed as a whole
};

Report report_verdict(const std::string& file, const Judgement& judgement, const Options& options);
Report report_error(const std::string& file, const HistoryError& error,
                    const std::vector<std::string>& notes, const Options& options);

}  // namespace heddle::cli::checking
