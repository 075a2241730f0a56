// The flags of `heddle check`.
#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include <heddle/checker/contract.hpp>
#include <heddle/histories/history.hpp>

namespace heddle::cli::checking {

struct Options {
  std::vector<std::string> files;
  std::string model;
  Parameters parameters;  // these override a header's
  // A kv's --initial is text even without quotes. This is it as JSON, for a kv of other values.
  std::optional<Value> initial;
  std::vector<std::pair<std::string, Terms::GivesUp>> may_fail;  // added to a header's contract
  bool one_object = false;
  std::optional<std::chrono::nanoseconds> timeout;
  std::size_t memory = 0;
  unsigned jobs = 1;
  std::string html;
  bool json = false;
  bool linearization = false;
};

// The options, or else the exit status after printing help or a usage error.
std::variant<Options, int> parse_options(int argc, const char* const* argv);

}  // namespace heddle::cli::checking
