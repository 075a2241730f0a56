// One reader for each format, and what they build histories with.
#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include <heddle/histories/detail/input.hpp>

namespace heddle::detail {

using Runs = std::vector<Reading>;

inline Runs one_run(Reading reading) {
  Runs runs;
  runs.push_back(std::move(reading));
  return runs;
}

Runs read_json(Source& source, const ReadOptions& options);
Runs read_edn(Source& source, const ReadOptions& options);
Runs read_log(Source& source, const ReadOptions& options);
Value read_json_value(std::string_view text);

// One field of a record. What no Value can hold is an error only if the field turns out to matter.
struct Field {
  bool present = false;
  const char* unusable = nullptr;  // what it holds instead of a value
  Value value;
  bool has_set = false;  // whether some array in it was written as a set

  const Value& get(std::size_t line, std::string_view name) const {
    if (!present || unusable != nullptr) refuse(line, name);
    return value;
  }
  [[noreturn, gnu::cold]] void refuse(std::size_t line, std::string_view name) const {
    if (!present) throw HistoryError(line, "there is no " + std::string(name));
    throw HistoryError(line, std::string(name) + " holds " + unusable + ", which is no value");
  }
};

// Gives each name that a file has for a thread a small number.
class ThreadNumbers {
 public:
  std::uint32_t number(const Value& name) {
    if (!name.is_uint64() || name.as_uint64() >= 1U << 16) return find(others_[name], name);
    const auto small = static_cast<std::size_t>(name.as_int64());
    if (small >= small_.size()) small_.resize(small + 1);
    return find(small_[small], name);
  }
  // Another thread that goes by the same name.
  std::uint32_t fresh(Value name) {
    names.push_back(std::move(name));
    return static_cast<std::uint32_t>(names.size() - 1);
  }

  std::vector<Value> names;

 private:
  std::uint32_t find(std::uint32_t& number_plus_one, const Value& name) {
    if (number_plus_one == 0) number_plus_one = fresh(name) + 1;
    return number_plus_one - 1;
  }

  std::vector<std::uint32_t> small_;
  std::unordered_map<Value, std::uint32_t> others_;
};

// Calls the user's on_progress every so many records.
class Pulse {
 public:
  explicit Pulse(const ReadOptions& options) : options_(options) {}
  const ReadOptions& options() const { return options_; }
  void beat(std::size_t operations) {
    if (++beats_ % 2048 == 0) announce(operations, 0);
  }
  void announce(std::size_t operations, std::size_t bytes) const {
    if (options_.on_progress) options_.on_progress(operations, bytes);
  }
  void header(std::size_t line) const {
    if (options_.on_header) options_.on_header(line);
  }
  void note(const std::string& text) const {
    if (options_.on_note) options_.on_note(text);
  }

 private:
  const ReadOptions& options_;
  std::size_t beats_ = 0;
};

}  // namespace heddle::detail
