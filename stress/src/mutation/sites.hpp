// The lines of the user's code that have atomic operations on them, as `--mutate` finds them. All
// workers share one table.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <string>
#include <vector>

#include "core/code_cache.hpp"
#include "core/journal.hpp"
#include "core/shared_memory.hpp"

namespace heddle::detail {

// A hash of the file's path and the line; 0 is no site.
using SiteId = std::uint64_t;

// What is done to one site.
struct Mutation {
  enum Kind : std::uint8_t {
    none,
    split,       // a CAS or read-modify-write becomes a load and a store
    no_seq_cst,  // it only acquires and releases
    no_acquire,
    no_release,
    no_fence,
  };
  SiteId site = 0;
  Kind kind = none;

  // In place of that, each site keeps to its own `limit`.
  static constexpr Mutation to_limits() { return {~SiteId{0}}; }
};

constexpr Order weakened(Order order, Mutation::Kind kind) {
  if (kind == Mutation::no_fence) return Order::relaxed;
  if (order == Order::seq_cst) return kind == Mutation::no_seq_cst ? Order::acq_rel : order;
  if (kind == Mutation::no_acquire) return releases(order) ? Order::release : Order::relaxed;
  if (kind == Mutation::no_release) return acquires(order) ? Order::acquire : Order::relaxed;
  return order;
}

constexpr Order order_that(bool acquire, bool release) {
  if (acquire) return release ? Order::acq_rel : Order::acquire;
  return release ? Order::release : Order::relaxed;
}

constexpr Order limited(Order order, Order limit) {
  if (limit == Order::seq_cst) return order;
  return order_that(acquires(order) && acquires(limit), releases(order) && releases(limit));
}

class AtomicSites {
 public:
  struct Entry {
    std::atomic<SiteId> id = 0;
    std::atomic<bool> reached = false;
    std::atomic<unsigned> mutations = 0;  // a bit for each kind that would change it
    std::atomic<bool> contended = false;
    std::atomic<bool> is_fence = false;
    std::atomic<bool> acquires = false;  // these three of any operation on it
    std::atomic<bool> releases = false;
    std::atomic<bool> is_seq_cst = false;
    std::atomic<Order> limit = Order::seq_cst;
    Text<200> file;
    int line = 0;

    [[nodiscard]] bool suits(Mutation::Kind kind) const { return (mutations >> kind & 1) != 0; }
    [[nodiscard]] Order strongest() const {
      return is_seq_cst ? Order::seq_cst : order_that(acquires, releases);
    }
    [[nodiscard]] std::string location() const;
  };

  AtomicSites();

  // The entry for the innermost of the user's own lines on the stack.
  Entry& at(const Stack& stack);

  // By file and line.
  [[nodiscard]] std::vector<Entry*> reached() const;

 private:
  Entry* at(std::uintptr_t code);
  Entry& add(const std::string& path, int line);

  Shared<std::array<Entry, 1 << 12>> entries_;
  CodeCache numbers_;  // 1 + the index of an address's entry, or 0 for none
};

}  // namespace heddle::detail
