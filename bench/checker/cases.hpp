// The histories that the benchmark generates.
#pragma once

#include <string>
#include <vector>

#include "checker/support/workload.hpp"

namespace heddle::bench {

struct Case {
  std::string name;
  testing::Workload workload;
  double times_linp = 0;    // the target, as a speed-up over LinP
  double most_seconds = 0;  // or as a time
  bool tenfold = false;     // whether it is also run at ten times the size
  bool fault = true;        // whether it is also run with a planted fault
};

inline std::vector<Case> cases() {
  using Names = std::vector<std::string>;
  const auto million = [](const char* model, Names operations, testing::Workload rest = {}) {
    rest.model = model;
    rest.operations = std::move(operations);
    rest.count = 1'000'000;
    rest.threads = 8;
    return rest;
  };
  const Names queue = {"enqueue", "dequeue"};
  const Names stack = {"push", "pop"};
  const Names cas = {"read", "write", "cas"};
  const Names filling = {"enqueue", "enqueue", "enqueue", "dequeue", "dequeue"};
  const Names rw = {"read", "write"};
  const Names kv = {"get", "get", "get", "get", "put", "append", "append", "append", "append"};
  const auto hard = [](const char* name, double seconds, const char* model, Names operations,
                       testing::Workload rest) {
    rest.model = model;
    rest.operations = std::move(operations);
    return Case{name, std::move(rest), 0, seconds, false, false};
  };
  // A fifth are ordered, and inserts and erases balance at half of the 2,000 keys.
  const Names ordered = {"insert",   "insert",   "insert",      "insert",    "erase",
                         "erase",    "erase",    "erase",       "find",      "find",
                         "contains", "contains", "predecessor", "successor", "range"};
  return {
      {"queue", million("queue", queue), 3, 0, true},
      {"stack", million("stack", stack), 3, 0, true},
      {"priority-queue", million("priority-queue", stack), 3, 0, true},
      {"set", million("set", {"insert", "erase", "contains"}), 2, 0, true},
      {"ordered-map", million("map", ordered, {.keys = 2000}), 0, 5, true},
      {"register", million("register", cas, {.values = 5}), 0, 3, true},
      {"register-pending", {"register", cas, 10'000, 8, 0, 5, false, 0.01}, 0, 10},
      // Ordinary histories that are beyond a plain search.
      hard("registers-tied", 1, "register", rw,
           {.count = 1000, .threads = 24, .coarseness = 60, .objects = 2}),
      hard("queue-tied", 1, "queue", queue, {.count = 5000, .threads = 4, .coarseness = 40}),
      hard("register-tied", 10, "register", rw, {.count = 1000, .threads = 20, .coarseness = 20}),
      hard("queue-full", 10, "queue", filling,
           {.count = 2000, .threads = 8, .stall = 40, .capacity = 32}),
      hard("txns", 10, "multi-register", {"txn"},
           {.count = 1000, .threads = 20, .keys = 8, .pending = 0.05}),
      hard("list-appends", 10, "multi-register", {"list-txn"},
           {.count = 10'000, .threads = 20, .keys = 200, .pending = 0.05}),
      hard("counter", 10, "counter", {"add", "add", "read"},
           {.count = 1000, .threads = 32, .silent = {"add"}}),
      hard("register-time-outs", 10, "register", cas,
           {.count = 100'000, .threads = 20, .values = 5, .pending = 0.05}),
      hard("kv-time-outs", 10, "kv", kv,
           {.count = 100'000, .threads = 20, .keys = 10, .sparse = true, .pending = 0.05}),
      // No target is set for these: they are the cases that leave the fast paths.
      {"queue-64-bit", million("queue", queue, {.sparse = true})},
      {"queue-bounded", million("queue", queue, {.stall = 50'000, .capacity = 64})},
      {"queue-coarse-clock", million("queue", queue, {.coarseness = 4})},
      {"queue-repeats", million("queue", queue, {.values = 5})},
      {"stack-peeks", million("stack", {"push", "pop", "peek"})},
      {"stack-pending", million("stack", stack, {.pending = 0.0001})},
      {"deque", million("deque", {"push_back", "push_front", "pop_back", "pop_front"})},
      {"map-stalls", million("map", ordered, {.keys = 64, .stall = 50'000})},
  };
}

}  // namespace heddle::bench
