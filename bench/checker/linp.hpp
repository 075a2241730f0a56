// Writes a history in the text format of the LinP checker.
#pragma once

#include <filesystem>
#include <fstream>
#include <map>

#include <heddle/histories/history.hpp>

namespace heddle::bench {

// LinP takes no failed insert or erase, so those are written as the lookups that they amount to.
inline void write_for_linp(const History& history, const std::filesystem::path& path) {
  const bool is_set = history.model() == "set";
  const bool is_heap = history.model() == "priority-queue";
  const std::map<std::string, const char*> verbs = {
      {"enqueue", "enq"},           {"dequeue", "deq"},  {"push", is_heap ? "insert" : "push"},
      {"insert", "insert"},         {"erase", "remove"}, {"pop", is_heap ? "poll" : "pop"},
      {"contains", "contains_true"}};
  std::ofstream out(path);
  out << "# " << (is_heap ? "priorityqueue" : history.model()) << '\n';
  for (const Operation& op : history) {
    const Value& value = op.args().empty() ? op.result() : op.args()[0];
    const char* verb = verbs.at(history.name(op));
    if (is_set && !op.result().as_bool()) {
      verb = history.name(op) == "insert" ? "contains_true" : "contains_false";
    }
    out << verb << ' ' << (value.is_null() ? "-1" : value.to_json()) << ' ' << op.call_time() + 1
        << ' ' << op.return_time() + 1 << '\n';
  }
}

}  // namespace heddle::bench
