// Pairs Jepsen's events into operations, whichever format they came in.
#pragma once

#include <map>

#include "read/jepsen_calls.hpp"
#include "read/strays.hpp"

namespace heddle::detail {

struct JepsenEvent {
  std::size_t line = 0;
  Field process;
  std::string_view type;  // without the colon
  std::string_view f;
  Field value;
  Field key;
  std::vector<std::string_view> strays;  // the names of other fields
  // The short words in its values, by how EDN spelled them.
  std::vector<std::string_view> keywords;
  std::vector<std::string_view> strings;

  void start(std::size_t at_line) {
    line = at_line;
    process = value = key = {};
    type = f = {};
    strays.clear();
    keywords.clear();
    strings.clear();
  }
};

class JepsenBuilder {
 public:
  explicit JepsenBuilder(const ReadOptions& options) : options_(options), pulse_(options) {}

  // Events must come in the file's order, which is their order in time.
  void add(const JepsenEvent& event);
  bool empty() const { return events_ == 0; }
  Reading finish();

  static bool is_nemesis(const Value& process) {
    return process.is_string() &&
           (process.as_string() == "nemesis" || process.as_string() == ":nemesis");
  }

 private:
  struct Process {
    std::uint32_t thread;
    JepsenCall* open = nullptr;
  };

  void pair(const JepsenEvent& event);
  std::uint16_t function(const JepsenEvent& event);
  void invoke(Process& process, const JepsenEvent& event);
  void complete(Process& process, const JepsenEvent& event);
  void drop_bystanders();
  void note_spellings();

  const ReadOptions& options_;
  Pulse pulse_;
  JepsenCalls calls_;
  std::vector<Process> processes_;  // by the thread that each started as
  std::size_t events_ = 0;
  Time now_ = 0;

  bool has_names_ = false;  // whether some process is not a number
  // The first fault in the events of such processes, for each :f. It may turn out not to matter.
  std::map<std::string, HistoryError, std::less<>> faults_;

  std::vector<std::string> notes_;
  Strays strays_;
  bool noted_missing_value_ = false;
  std::set<std::string, std::less<>> keywords_;
  std::vector<std::size_t> string_hashes_;
};

}  // namespace heddle::detail
