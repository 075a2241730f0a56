// How the enumerator turns each operation into actions of its graph.
#include <fmt/core.h>

#include "runtime/enumerator.hpp"
#include "runtime/runtime.hpp"

namespace heddle::detail {
namespace {

using Kind = Action::Kind;

bool overlap(const Graph::Location& location, const Action& access) {
  if (location.size == 0 || access.size == 0)
    return location.size == access.size && location.address == access.address;
  return location.address < access.address + access.size &&
         access.address < location.address + location.size;
}

// With or without a tag in its upper bits.
bool may_be_pointer(Uint128 value) {
  constexpr std::uint64_t kAddressBits = (std::uint64_t{1} << 48) - 1;
  return arena.contains(static_cast<std::uint64_t>(value) & kAddressBits) ||
         arena.contains(static_cast<std::uint64_t>(value >> 64) & kAddressBits);
}

}  // namespace

Action Enumerator::action_of(const Thread& thread, Kind kind) const {
  return {.stamp = graph_.next_stamp(),
          .move = thread.moves,
          .thread = static_cast<std::uint8_t>(thread.id),
          .kind = kind};
}

// A plain write or another size starts a new location. That is right only if all that was done to
// the old one happens before all that is done to the new.
std::uint16_t Enumerator::locate(const Thread& thread, const Action& access, Uint128 latest) {
  const auto holds_latest = [&](std::uint16_t location) {
    return access.size == 0 || value_of(location, cells_[location].in_memory) == latest;
  };
  constexpr const char* kForeign =
      "An atomic was changed by code that is not instrumented, so the code depends on more than "
      "what heddle sees.";
  auto found = static_cast<std::uint16_t>(graph_.locations() + 1);
  if (replays()) {
    found = graph_[done_ + 1].location;
    if (found != 0 && found < cells_.size() && !holds_latest(found)) unseen_ = kForeign;
  } else {
    bool newest = true;
    for (std::uint16_t location = graph_.locations(); location > 0; --location) {
      const Graph::Location& known = graph_.location(location);
      if (!overlap(known, access)) continue;
      const bool same = known.address == access.address && known.size == access.size;
      if (std::exchange(newest, false) && same && holds_latest(location)) {
        found = location;
        continue;
      }
      graph_.each_access(location, [&](ActionId id) {
        if (graph_.in(graph_[last_[thread.id]].before, id)) return;
        unseen_ = same ? kForeign
                       : "An atomic is used at several sizes, which has no meaning in C++'s model.";
      });
    }
  }
  if (found == cells_.size()) cells_.push_back({latest});
  return found;
}

Action Enumerator::write_after(const Action& read, Uint128 value) const {
  Action write = read;
  write.kind = Kind::write;
  write.value = value;
  write.stamp = std::max(graph_.next_stamp(), read.stamp + 1);
  write.pinned = false;
  write.answer = 0;
  write.changes = read.size == 0 || value != value_of(read.location, read.source);
  return write;
}

ActionId Enumerator::read(const Thread& thread, Action action, const Intent& intent) {
  action.exclusive = intent.kind != StepKind::load && intent.kind != StepKind::wait;
  compares_futex_ = compares_futex_ || intent.kind == StepKind::wait;
  if (replays()) return perform(thread, action);
  const auto from = [&](ActionId source) {
    action.read_from(source, value_of(action.location, source));
    return action;
  };
  branches_.each_older_source(action, [&](ActionId source, ActionId taken_by) {
    if (!from(source).exclusive || taken_by == 0) return branches_.add(action);
    const Uint128 written = intent.written(value_of(action.location, source));
    branches_.add_for_theft(action, write_after(action, written));
  });
  return perform(thread, from(graph_.last_write(action.location)));
}

// Only the first write after a replay can be exclusive and not last, so there is a place for it.
void Enumerator::write(const Thread& thread, Action action) {
  if (!replays()) {
    const ActionId last = graph_.last_write(action.location);
    action.place = static_cast<std::uint16_t>(action.exclusive && action.source != last
                                                  ? graph_[action.source].place + 2
                                                  : graph_[last].place + Graph::kPlaceGap);
    branches_.add_for_write(action);
  }
  const ActionId id = perform(thread, action);
  ActionId& in_memory = cells_[action.location].in_memory;
  early_ = graph_[id].place < graph_[in_memory].place;
  if (!early_) in_memory = id;
  shares_addresses_ = shares_addresses_ || may_be_pointer(action.value);
}

Uint128 Enumerator::access(const Thread& thread, const Intent& intent, Uint128 latest) {
  early_ = false;
  if (intent.kind == StepKind::store) ++runtime_.scheduler.thread(thread.id).effects;
  if (!recorded_) {
    rounds_[thread.id].see(thread, static_cast<std::uint64_t>(latest));
    return latest;
  }
  Action action = action_of(thread, intent.kind == StepKind::store ? Kind::write : Kind::read);
  action.address = intent.address;
  action.size = static_cast<std::uint8_t>(intent.size);
  action.step = intent.kind;
  action.order = action.success = intent.order;
  action.failure = intent.failure;
  location_ = action.location = locate(thread, action, latest);
  shares_addresses_ = shares_addresses_ || may_be_pointer(latest);
  if (action.kind == Kind::write) {
    action.value = intent.written(latest);
    action.changes = true;
    source_ = overwritten_ = location_ != 0 ? cells_[location_].in_memory : ActionId{0};
    write(thread, action);
    return latest;
  }

  action.value = intent.expected;
  action = graph_[read(thread, action, intent)];
  source_ = action.source;
  overwritten_ = cells_[location_].in_memory;
  early_ = source_ != overwritten_;
  const Uint128 seen = value_of(location_, source_);
  if (intent.kind == StepKind::cas && action.exclusive != (seen == intent.expected))
    obstruct("An atomic started with another value in another run of the same execution.", &thread);
  rounds_[thread.id].see(thread, static_cast<std::uint64_t>(seen));
  if (action.exclusive) {
    const Action written = write_after(action, intent.written(seen));
    if (written.changes) ++runtime_.scheduler.thread(thread.id).effects;
    write(thread, written);
  }
  return seen;
}

ClockId& Enumerator::tag_of(ActionId write) {
  if (write >= tags_.size()) tags_.resize(2 * std::size_t{write} + 1);
  return write != 0 ? tags_[write] : cells_[location_].initial_tag;
}

// As `WeakMemory` does, lends happens-before the clock of the write that is read.
void Enumerator::enter(const Thread& thread, const AtomicEffect& effect) {
  if (!recorded_) return;
  if (effect.size > sizeof(Uint128) || graph_[done_].address != effect.address)
    obstruct("An atomic of this size has no stale values under heddle, and so no proof.", &thread);
  HappensBefore& order = runtime_.order;
  if (!order.on() || (!early_ && effect.written == nullptr)) return;
  const Range atomic{effect.address, effect.address + effect.size};
  tag_of(overwritten_) = order.copy_published(atomic);
  if (early_) order.put_published(atomic, tag_of(source_));
}

void Enumerator::leave(const Thread& thread, const AtomicEffect& effect) {
  if (unseen_ != nullptr) obstruct(unseen_, &thread);
  HappensBefore& order = runtime_.order;
  if (!std::exchange(early_, false) || !order.on()) return;
  const Range atomic{effect.address, effect.address + effect.size};
  if (effect.written != nullptr) tag_of(done_) = order.copy_published(atomic);
  order.put_published(atomic, tag_of(overwritten_));
}

// One that has to wait is a read alone. On an older state it could never count, so it is not tried.
ActionId Enumerator::read_object(const Thread& thread, const Use& use, std::uint32_t state,
                                 bool waits) {
  Action action = action_of(thread, Kind::read);
  action.address = use.object;
  action.step = use.step;
  action.success = use.order;
  action.location = locate(thread, action, 0);
  const auto finds = [&](Action read, Uint128 found) {
    const bool barred = (found & use.barred_by) != 0;
    read.value = found;
    read.order = barred ? Order::relaxed : use.order;
    read.exclusive = !barred || !waits;
    return read;
  };
  const auto answers = [&](const Action& read) {
    const auto waiters = static_cast<unsigned>(read.value / Use::kOneWaiter);
    return use.wakes_one && read.exclusive ? std::max(waiters, 1U) : 1U;
  };
  const auto answering = [](Action read, unsigned answer) {
    read.answer = static_cast<std::uint8_t>(answer);
    read.pinned = answer != 0;
    return read;
  };

  if (!replays()) {
    branches_.each_older_source(action, [&](ActionId source, ActionId taken_by) {
      action.source = source;
      const Action early = finds(action, graph_[graph_.previous(taken_by)].value);
      for (unsigned answer = 0; early.exclusive && answer < answers(early); ++answer)
        branches_.add_for_theft(answering(early, answer), write_after(early, 0));
    });
    action.source = graph_.last_write(action.location);
    action = finds(action, state);
  } else if (done_ + 1 == graph_.size() && graph_[graph_.size()].address == use.object &&
             graph_[graph_.size()].kind == Kind::read) {
    // A read that was revisited learns only now what it finds.
    const Action revisited = finds(graph_[graph_.size()], state);
    graph_.take_back();
    graph_.add(revisited);
  }
  const ActionId id = perform(thread, action);
  if (graph_[id].value != state)
    obstruct("A lock or a semaphore was changed by code that is not instrumented.", &thread);
  if (replays() || graph_[id].pinned || second_look_) return id;
  for (unsigned answer = 1; answer < answers(graph_[id]); ++answer)
    branches_.add(answering(graph_[id], answer), true);
  return id;
}

std::uint32_t Enumerator::use(Thread& thread, const Use& use, std::uint32_t state) {
  const bool waits = !may_expire(thread, use.deadline);
  if (!waits && use.barred_by != 0) journal->tally.gaps.add(Gap::tries_lock);
  rounds_[thread.id].see(thread, state);
  if (!recorded_) return 0;
  const Action read = graph_[read_object(thread, use, state, waits)];
  if (!read.exclusive) stand_still(thread, actions_of(thread.id) - 1, false);
  write(thread, write_after(read, 0));
  shares_addresses_ = shares_addresses_ || use.step != StepKind::start;
  return read.answer;
}

void Enumerator::add_passive(Thread& thread, Action action) {
  if (is_alone(thread)) return;
  take_turn(thread);
  const bool chained = action.address != 0;
  for (ActionId id = done_; chained && id > 0 && action.source == 0 && !replays(); --id) {
    if (graph_[id].kind == Kind::signal && graph_[id].address == action.address) action.source = id;
  }
  action.stamp = graph_.next_stamp();
  action.success = action.order;
  perform(thread, action);
}

void Enumerator::fence(Thread& thread, Order order) {
  Action action = action_of(thread, Kind::fence);
  action.order = order;
  if (order != Order::relaxed) add_passive(thread, action);
}

void Enumerator::signal(Thread& thread, std::uintptr_t address) {
  Action action = action_of(thread, Kind::signal);
  action.address = address;
  action.order = Order::release;
  add_passive(thread, action);
}

void Enumerator::receive(Thread& thread, std::uintptr_t address) {
  Action action = action_of(thread, Kind::receive);
  action.address = address;
  action.order = Order::acquire;
  add_passive(thread, action);
}

// Starts come in one order, so that a thread has the same number in every run of a graph.
void Enumerator::order_start(Thread& parent) {
  static constinit char numbers = 0;
  ++parent.effects;
  take_turn(parent);
  recorded_ = true;
  use(parent, {reinterpret_cast<std::uintptr_t>(&numbers), StepKind::start}, 0);
}

void Enumerator::sets_off(const Thread& parent, ThreadId other) {
  if (other >= kProofThreads)
    obstruct(fmt::format("A proof takes at most {} threads.", kProofThreads), &parent);
  set_off_by_[other] = last_[parent.id];
}

void Enumerator::has_started(Thread& parent) {
  if (!second_look_ || !replays() || graph_[done_ + 1].thread == parent.id) return;
  yields_turn_ = true;
  runtime_.scheduler.yield(parent, {StepKind::resume, 0});
  yields_turn_ = false;
}

void Enumerator::goes_on(Thread& thread, Kind kind) {
  Action action = action_of(thread, kind);
  action.source = std::exchange(set_off_by_[thread.id], 0);
  action.order = Order::acquire;
  if (action.source != 0) add_passive(thread, action);
}

}  // namespace heddle::detail
