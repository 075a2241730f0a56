// A hash map with linear probing, which moves to a table of twice the size when it is full. The
// mover freezes each slot as it copies it, and a call that meets a frozen slot waits for the move.
//
// Broken: the mover reads a slot and freezes it in two steps. A write between them is lost.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <mutex>
#include <optional>
#include <vector>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class MigratingMap {
 public:
  MigratingMap() { table_ = &tables_.emplace_back(2); }

  bool insert(std::int32_t key, std::int32_t value) {
    return update(key, [&](std::int32_t old) { return old == kAbsent ? value : old; }) == kAbsent;
  }

  bool erase(std::int32_t key) {
    return update(key, [](std::int32_t) { return kAbsent; }) != kAbsent;
  }

  std::optional<std::int64_t> find(std::int32_t key) {
    const std::int32_t value = update(key, [](std::int32_t old) { return old; });
    return value != kAbsent ? std::optional<std::int64_t>(value) : std::nullopt;
  }

 private:
  // A key keeps its slot for as long as the table lasts. Keys and values are positive.
  using Slot = std::uint64_t;
  using Table = std::vector<std::atomic<Slot>>;
  static constexpr Slot kFrozen = Slot{1} << 63;
  static constexpr std::int32_t kAbsent = 0;

  static std::int32_t key_of(Slot slot) { return static_cast<std::int32_t>(slot >> 32); }
  static std::int32_t value_of(Slot slot) { return static_cast<std::int32_t>(slot); }

  // The slot that has the key, or is free or frozen; null in a full table.
  static std::atomic<Slot>* probe(Table& table, std::int32_t key, Slot& seen) {
    for (std::size_t i = 0; i < table.size(); ++i) {
      std::atomic<Slot>& slot = table[(static_cast<std::size_t>(key) + i) % table.size()];
      seen = slot;
      if (seen == 0 || key_of(seen) == key || (seen & kFrozen) != 0) return &slot;
    }
    return nullptr;
  }

  // Replaces the key's value with `change` of it, and returns the old one.
  template <class Change>
  std::int32_t update(std::int32_t key, Change change) {
    for (;;) {
      Table* const table = table_;
      Slot seen = 0;
      std::atomic<Slot>* const slot = probe(*table, key, seen);
      if (slot == nullptr || (seen & kFrozen) != 0) {
        migrate(*table);
        continue;
      }
      const std::int32_t value = change(value_of(seen));
      const Slot changed = static_cast<Slot>(key) << 32 | static_cast<Slot>(value);
      if (value == value_of(seen) || slot->compare_exchange_strong(seen, changed)) {
        return value_of(seen);
      }
    }
  }

  void migrate(Table& old) {
    const std::lock_guard lock(mover_);
    if (table_ != &old) return;
    Table& larger = tables_.emplace_back(2 * old.size());
    for (std::atomic<Slot>& slot : old) {
      const Slot entry = kBuild == Build::sound ? slot.fetch_or(kFrozen) : slot.load();
      if (kBuild == Build::broken) slot = entry | kFrozen;
      Slot unused = 0;
      if (value_of(entry) != kAbsent) *probe(larger, key_of(entry), unused) = entry;
    }
    table_ = &larger;
  }

  std::atomic<Table*> table_;
  std::mutex mover_;
  std::deque<Table> tables_;  // the old ones wait for the destructor
};

}  // namespace heddle::catalog
