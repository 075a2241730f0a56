#include "memory/views.hpp"

#include <utility>

#include "core/journal.hpp"

namespace heddle::detail {

void Views::start(unsigned threads, bool unordered) {
  on_ = true;
  unordered_ = unordered;
  shadow_.clear();
  locations_.clear();
  stores_.clear();
  clocks_.reset(threads + 1);
  fences_ = clocks_.make();  // so that no other clock is number 0
  seq_cst_stores_ = 0;
  for (threads_ = 0; threads_ < threads;) add_thread();
}

void Views::add_thread() {
  const ClockId first = clocks_.make(3);
  lanes_[threads_] = {first, first + 1, first + 2, 0};
  tick(threads_++);
}

void Views::tick(ThreadId thread) {
  ++lanes_[thread].time;
  clocks_.tick(lanes_[thread].view, thread + 1);
}

void Views::branch(ThreadId parent, ThreadId child) {
  if (!on_) return;
  clocks_.make_room_for(child + 1);
  while (threads_ <= child) add_thread();
  clocks_.join(lanes_[child].view, lanes_[parent].view);
  clocks_.clear(lanes_[child].fenced);
  tick(parent);
  tick(child);
}

void Views::acquire(ThreadId thread, std::uintptr_t address) {
  if (!on_) return;
  if (const ClockId locks = shadow_[address / 8].plain) clocks_.join(lanes_[thread].view, locks);
}

void Views::release(ThreadId thread, std::uintptr_t address) {
  if (on_) publish_in(shadow_[address / 8], thread);
}

void Views::publish_in(Shadow::Cell& cell, ThreadId thread) {
  if (cell.plain == 0) cell.plain = clocks_.make();
  clocks_.join(cell.plain, lanes_[thread].view);
  tick(thread);
}

// A `seq_cst` fence may not be followed by a read that passes over an earlier `seq_cst` store, or
// over anything that an earlier such fence had in view.
void Views::fence(ThreadId thread, Order order) {
  if (!on_) return;
  const Lane& own = lanes_[thread];
  if (acquires(order)) clocks_.join(own.view, own.observed);
  if (order == Order::seq_cst && !unordered_) {
    clocks_.set(fences_, 0, seq_cst_stores_);
    clocks_.join(fences_, own.view);
    clocks_.copy(own.view, fences_);
  }
  if (!releases(order)) return;
  clocks_.copy(own.fenced, own.view);
  tick(thread);
}

void Views::know_everything(ClockId clock) {
  clocks_.set(clock, 0, seq_cst_stores_);
  for (ThreadId other = 0; other < threads_; ++other) {
    clocks_.set(clock, other + 1, lanes_[other].time);
    tick(other);
  }
}

void Views::show_everything(ThreadId thread) {
  if (on_) know_everything(lanes_[thread].view);
}

void Views::forget_words(Range range, ThreadId writer) {
  shadow_.each(range.begin / 8, (range.end - 1) / 8, [&](std::uint64_t, Shadow::Cell& cell) {
    const auto end_history = [&](Location& location) {
      if (location.address < range.end && range.begin < location.address + location.size)
        location.size = 0;
    };
    for (std::uint32_t i = cell.atomics; i != 0; i = locations_[i].next) end_history(locations_[i]);
    if (cell.sole != 0) end_history(locations_[cell.sole]);
    if (writer == kNobody) {
      cell.plain = 0;
    } else if (cell.atomics != 0) {
      publish_in(cell, writer);
    }
  });
}

Views::StoreId Views::add_store(Uint128 value, StoreId earlier) {
  const StoreId id = stores_.add();
  stores_[id] = {value, 0, earlier, clocks_.make(2), 0, 0, false};
  return id;
}

std::uint32_t Views::add_location(const Intent& intent) {
  const std::uint64_t word = intent.address / 8;
  const bool wide = intent.size > 8;
  std::uint32_t id = 0;
  bool mixed = intent.size > 16 || intent.address % intent.size != 0;
  const auto meet = [&](std::uint32_t number) {
    Location& other = locations_[number];
    if (other.size != 0 && other.address < intent.address + intent.size &&
        intent.address < other.address + other.size) {
      mixed = other.mixed = true;
    }
  };
  for (std::uint64_t at = word; at <= word + (wide ? 1 : 0); ++at) {
    const Shadow::Cell& cell = shadow_[at];
    for (std::uint32_t i = cell.atomics; i != 0; i = locations_[i].next) {
      meet(i);
      if (at == word && locations_[i].size == 0) id = i;
    }
    if (cell.sole != 0) meet(cell.sole);
  }
  if (id == 0) {
    id = locations_.add();
    locations_[id].next = std::exchange(shadow_[word].atomics, id);
  }
  locations_[id] = {locations_[id].next, 0, intent.address, static_cast<std::uint8_t>(intent.size),
                    mixed};
  if (wide) shadow_[word + 1].sole = id;
  return id;
}

inline void Views::locate(const Intent& intent, Uint128 latest) {
  const Shadow::Cell& cell = shadow_[intent.address / 8];
  locks_ = cell.plain;
  for (location_ = cell.atomics; location_ != 0; location_ = locations_[location_].next) {
    const Location& known = locations_[location_];
    if (known.address == intent.address && known.size == intent.size) break;
  }
  if (location_ == 0) location_ = add_location(intent);
  Location& location = locations_[location_];
  if (location.mixed || (location.last != 0 && stores_[location.last].value == latest)) return;
  // Code with no hooks may have written it, and with any order.
  const bool foreign = location.last != 0;
  location.last = add_store(latest, 0);
  if (foreign) know_everything(stores_[location.last].clocks + 1);
}

// Whether an access by this thread, with this order, has to come after the store.
inline bool Views::binds(const Store& store, ThreadId thread, Order order) const {
  return clocks_.any_reached(store.clocks, lanes_[thread].view) ||
         (order == Order::seq_cst && !unordered_ &&
          (clocks_.get(store.clocks, 0) != 0 || clocks_.any_reached(store.clocks, fences_)));
}

std::span<const Views::StoreId> Views::sources(ThreadId thread, const Intent& intent,
                                               Uint128 latest) {
  locate(intent, latest);
  if (locations_[location_].mixed) {
    journal->tally.gaps.add(Gap::mixed_sizes);
    show_everything(thread);
    return {};
  }
  std::size_t count = 1;
  StoreId id = sources_[0] = last();
  // A CAS has the order of its failure on the stores that make it fail.
  const bool cas = intent.kind == StepKind::cas;
  bool may_succeed = true;
  bool may_fail = cas;
  for (std::size_t passed = 1; passed < sources_.size() && stores_[id].earlier != 0; ++passed) {
    const Store& later = stores_[id];
    may_succeed = may_succeed && !binds(later, thread, intent.order);
    may_fail = may_fail && !binds(later, thread, intent.failure);
    if (!may_succeed && !may_fail) break;
    id = later.earlier;
    const bool fails = cas && stores_[id].value != intent.expected;
    if (fails ? may_fail : may_succeed && (intent.kind == StepKind::load || !later.modifies)) {
      sources_[count++] = id;
    }
  }
  return {sources_.data(), count};
}

void Views::read(ThreadId thread, StoreId source, Order order) {
  const Lane& own = lanes_[thread];
  const ClockId seen = stores_[source].clocks;
  if (clocks_.get(seen, thread + 1) == 0) clocks_.set(seen, thread + 1, own.time);
  const ClockId into = acquires(order) ? own.view : own.observed;
  clocks_.join(into, seen + 1);
  // The check of a static local's guard follows the lock that its initialiser held; see also
  // `overwrite`.
  if (locks_ != 0) clocks_.join(into, locks_);
}

Views::StoreId Views::after(StoreId source) const {
  StoreId next = 0;
  for (StoreId id = last(); id != source; id = stores_[id].earlier) next = id;
  return next;
}

// A store ends the release sequence that it follows; a read-modify-write carries it on.
Views::Store& Views::write(ThreadId thread, StoreId source, Uint128 value, Order order,
                           bool modifies) {
  const StoreId next = after(source);
  const StoreId id = add_store(value, source);
  (next != 0 ? stores_[next].earlier : locations_[location_].last) = id;
  Store& store = stores_[id];
  store.step = journal->step_count;
  store.modifies = modifies;

  const Lane& own = lanes_[thread];
  clocks_.set(store.clocks, thread + 1, own.time);
  if (order == Order::seq_cst) clocks_.set(store.clocks, 0, ++seq_cst_stores_);
  clocks_.copy(store.clocks + 1, releases(order) ? own.view : own.fenced);
  if (modifies) clocks_.join(store.clocks + 1, stores_[source].clocks + 1);
  if (releases(order)) tick(thread);
  return store;
}

}  // namespace heddle::detail
