// The built-in models. Each converts to heddle::Model; docs/checker.md lists their operations.
#pragma once

#include <cstddef>
#include <optional>

#include <heddle/checker/model.hpp>

namespace heddle::models {

struct Register {
  Value initial = nullptr;
  // Knossos's rule: a read of null says nothing about the register.
  bool null_reads_any = false;
  operator Model() const;
};

struct Set {
  operator Model() const;
};

struct Map {
  operator Model() const;
};

// In these six, an add with no result, null or true was added. One that returns false was refused,
// which is legal only when the container holds `capacity` values.
struct Queue {
  std::optional<std::size_t> capacity = std::nullopt;
  operator Model() const;
};

struct Stack {
  std::optional<std::size_t> capacity = std::nullopt;
  operator Model() const;
};

// The largest value leaves first.
struct PriorityQueue {
  std::optional<std::size_t> capacity = std::nullopt;
  operator Model() const;
};

struct Deque {
  std::optional<std::size_t> capacity = std::nullopt;
  operator Model() const;
};

// A queue with no order: a dequeue or a peek gives any value that is there.
struct Bag {
  std::optional<std::size_t> capacity = std::nullopt;
  operator Model() const;
};

// A queue that is in order only for each producer: a dequeue or a peek gives the oldest value of
// any one thread, and null only if there is no value at all.
struct ProducerQueue {
  std::optional<std::size_t> capacity = std::nullopt;
  operator Model() const;
};

// Wraps around at 64 bits.
struct Counter {
  Value initial = 0;
  operator Model() const;
};

// With a null `initial`, a plain key-value store: an absent key reads as null.
struct Kv {
  Value initial = "";
  operator Model() const;
};

struct Mutex {
  operator Model() const;
};

struct MultiRegister {
  Value initial = nullptr;
  bool null_reads_any = false;
  operator Model() const;
};

}  // namespace heddle::models
