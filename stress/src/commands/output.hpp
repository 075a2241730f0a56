// Where a program's results go: the terminal, the JUnit file and the exit status.
#pragma once

#include <chrono>
#include <string>
#include <string_view>
#include <vector>

#include "report/junit.hpp"

namespace heddle::detail {

class Output {
 public:
  explicit Output(bool json) : json_(json) {}

  // A line on the terminal that the next one replaces.
  void status(const std::string& text);

  void print(const StressResult& result, std::string_view more_fields = {});

  // Reports an error if the file cannot be written.
  void write_junit(const std::string& path, std::string_view suite);

  [[nodiscard]] int exit() const;

 private:
  bool json_;
  bool has_status_ = false;
  std::chrono::steady_clock::time_point since_ = std::chrono::steady_clock::now();
  std::vector<TimedResult> results_;
};

}  // namespace heddle::detail
