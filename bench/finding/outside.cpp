#include <unistd.h>

#include <filesystem>
#include <sstream>
#include <stdexcept>

#include "../checker/process.hpp"
#include "cells.hpp"

namespace heddle::bench {

std::vector<std::string> tests_in(const std::string& program) {
  const Measure list = measure({program, "list"}, 1);
  if (list.status != 0) throw std::runtime_error(program + " lists no tests:\n" + list.output);
  std::vector<std::string> names;
  std::istringstream lines(list.output);
  for (std::string line; std::getline(lines, line);)
    names.push_back(line.substr(0, line.find(' ')));
  return names;
}

Cell measure_outside(const std::string& program, const std::string& test,
                     const std::string& strategy, const Hunt& hunt) {
  const std::string out =
      std::filesystem::temp_directory_path() / ("heddle-finding-" + std::to_string(getpid()));
  const std::string field = R"("schedules":)";
  std::vector<double> schedules;
  std::vector<double> milliseconds;
  unsigned misses = 0;
  for (std::uint64_t seed = hunt.first_seed; seed < hunt.first_seed + hunt.seeds; ++seed) {
    const Measure run = measure({program,
                                 "stress",
                                 test,
                                 "--strategy",
                                 strategy,
                                 "--seed",
                                 std::to_string(seed),
                                 "--schedules",
                                 std::to_string(hunt.budget),
                                 "--races",
                                 "off",
                                 "--leaks",
                                 "off",
                                 "--shrink",
                                 "off",
                                 "--jobs",
                                 "1",
                                 "--json",
                                 "--out",
                                 out},
                                1);
    std::filesystem::remove_all(out);
    const std::size_t at = run.output.find(field);
    if (run.status > 1 || at == std::string::npos)
      throw std::runtime_error(test + " got no verdict:\n" + run.output);
    schedules.push_back(std::stod(run.output.substr(at + field.size())));
    milliseconds.push_back(1000 * run.seconds);
    if (run.status == 0) ++misses;
  }
  return {median(schedules), median(milliseconds), misses};
}

}  // namespace heddle::bench
