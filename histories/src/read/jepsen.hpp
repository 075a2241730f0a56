// Pairs Jepsen's events into operations, whichever format they came in.
#pragma once

#include <deque>

#include "read/readers.hpp"

namespace heddle::detail {

struct JepsenEvent {
  std::size_t line = 0;
  Field process;
  std::string_view type;  // without the colon
  std::string_view f;
  Field value;
  Field key;
};

class JepsenBuilder {
 public:
  explicit JepsenBuilder(const ReadOptions& options) : options_(options), pulse_(options) {}

  // Events must come in the file's order, which is their order in time.
  void add(const JepsenEvent& event);
  bool empty() const { return events_ == 0; }
  History finish();

  static bool is_nemesis(const Value& process) {
    return process.is_string() &&
           (process.as_string() == "nemesis" || process.as_string() == ":nemesis");
  }

 private:
  // How an event's value relates to the operation.
  enum class Shape : std::uint8_t { argument, result, neither, cas, txn, drain };
  enum class Status : std::uint8_t { pending, ok, failed };
  struct Function {
    std::string name;
    Shape shape;
  };
  struct Entry {
    Value invoked;
    Value completed;
    Value key;
    Time call = 0;
    Time ret = 0;
    std::size_t line = 0;
    std::uint32_t thread = 0;
    std::uint16_t function = 0;
    Status status = Status::pending;
    bool has_key = false;
  };
  struct Process {
    std::uint32_t thread;
    Entry* open = nullptr;
  };

  std::uint16_t function(const JepsenEvent& event);
  void invoke(Process& process, const JepsenEvent& event);
  void complete(Process& process, const JepsenEvent& event);
  bool looks_independent() const;
  static void split_pairs(Entry& entry);
  void convert(const Entry& entry, bool keyed);
  void convert_drain(const Entry& entry, std::span<const Value> key);

  const ReadOptions& options_;
  Pulse pulse_;
  History history_;
  ThreadNumbers threads_;
  std::vector<Process> processes_;  // by the thread that each started as
  std::vector<Function> functions_;
  std::deque<Entry> entries_;
  std::size_t events_ = 0;
  Time now_ = 0;
  bool noted_missing_value_ = false;
};

}  // namespace heddle::detail
