#include "runtime/weak.hpp"

#include <cstring>

#include "runtime/runtime.hpp"

namespace heddle::detail {

void WeakMemory::begin(const Environment& environment) {
  converge();
  unordered_ = environment.enumerated;
  wanted_ = environment.memory != Memory::sequential;
  hands_over_ = environment.memory == Memory::handed_over;
  strayed_ = early_ = false;
  source_ = 0;
  journal->graph.clear();
}

void WeakMemory::diverge(unsigned threads) {
  enumerator_ = runtime_.enumerating();
  if (std::exchange(wanted_, false) && runtime_.chooser.has_a_say(Topic::stale))
    views_.start(threads, unordered_);
}

std::uint32_t WeakMemory::add_node(const Node& node) {
  if (!runtime_.tracer.on() || journal->graph.full()) return 0;
  journal->graph.add(node);
  return static_cast<std::uint32_t>(journal->graph.items().size());
}

Uint128 WeakMemory::choose(const Thread& thread, const Intent& intent, Uint128 latest) {
  if (enumerator_ != nullptr) {
    const Uint128 seen = enumerator_->access(thread, intent, latest);
    early_ = enumerator_->early();
    strayed_ = strayed_ || early_;
    return seen;
  }
  // Once nothing can be stale any more, there is nothing to keep track of.
  if (!runtime_.chooser.has_a_say(Topic::stale) || views_.full()) {
    views_.stop();
    return latest;
  }
  const std::span<const Views::StoreId> sources = views_.sources(thread.id, intent, latest);
  if (sources.empty()) return latest;
  const std::uint32_t back =
      sources.size() == 1
          ? 0
          : runtime_.chooser.ask(
                thread, {about(Topic::stale), static_cast<std::uint32_t>(sources.size()), 0,
                         thread.caller, intent.kind == StepKind::store});
  source_ = sources[back];
  early_ = back != 0;
  if (early_ && coverage != nullptr) coverage->read_stale(thread);
  strayed_ = strayed_ || early_;
  return views_[source_].value;
}

// Happens-before knows only what the last store of a location publishes. So each store takes a copy
// of that before it is overwritten, and an operation on an earlier one borrows the place.
void WeakMemory::enter(const Thread& thread, const AtomicEffect& effect) {
  if (enumerator_ != nullptr) return enumerator_->enter(thread, effect);
  if (source_ == 0) return views_.show_everything(thread.id);
  HappensBefore& order = runtime_.order;
  if (!order.on() || (!early_ && effect.written == nullptr)) return;
  const Range atomic{effect.address, effect.address + effect.size};
  latest_published_ = views_[views_.last()].tag = order.copy_published(atomic);
  if (early_) order.put_published(atomic, views_[source_].tag);
}

void WeakMemory::leave(const Thread& thread, const AtomicEffect& effect, Event* event) {
  if (enumerator_ != nullptr) {
    early_ = false;
    return enumerator_->leave(thread, effect);
  }
  if (source_ == 0) return;
  const bool reads = effect.kind != StepKind::store;
  std::uint32_t node = 0;
  if (runtime_.tracer.on()) {
    if (early_ && event != nullptr) describe(*event, effect.size);
    // A store that was there before gets its node when something first refers to it.
    Views::StoreId first = source_;
    while (views_[first].earlier != 0 && views_[first].node == 0) first = views_[first].earlier;
    if (views_[first].node == 0) views_[first].node = add_node({.kind = Node::Kind::initial});
    node = add_node({effect.written == nullptr ? Node::Kind::load
                     : reads                   ? Node::Kind::modify
                                               : Node::Kind::store,
                     effect.order, early_, thread.id, views_[source_].node, 0,
                     runtime_.tracer.stack(thread)});
  }

  HappensBefore& order = runtime_.order;
  const Range atomic{effect.address, effect.address + effect.size};
  if (reads) views_.read(thread.id, source_, effect.order);
  if (effect.written != nullptr) {
    Uint128 value = 0;
    std::memcpy(&value, effect.written, effect.size);
    Views::Store& store = views_.write(thread.id, source_, value, effect.order, reads);
    store.node = node;
    if (early_ && order.on()) store.tag = order.copy_published(atomic);
  }
  if (early_ && order.on()) order.put_published(atomic, latest_published_);
  source_ = 0;
  early_ = false;
}

void WeakMemory::describe(Event& event, std::size_t size) {
  const Views::Store& missed = views_[views_.after(source_)];
  event.has |= Event::kMissed;
  event.source_step = views_[source_].step;
  event.missed_step = missed.step;
  event.missed = {runtime_.tracer.place(word_of(&missed.value, size)),
                  runtime_.tracer.place(word_of(&missed.value, size, 1))};
}

void WeakMemory::fence(const Thread& thread, Order order, bool own) {
  if (enumerator_ != nullptr) enumerator_->fence(runtime_.scheduler.thread(thread.id), order);
  if (!views_.on()) return;
  views_.fence(thread.id, order);
  if (!runtime_.tracer.on()) return;
  add_node({Node::Kind::fence, order, false, thread.id, 0, 0,
            own ? runtime_.tracer.stack(thread) : Stack{}});
}

void WeakMemory::fence_everywhere() {
  if (enumerator_ != nullptr) obstruct("A proof has no model of `membarrier`.");
  // Twice round, so that each sees what all the others had.
  for (int round = 0; round < 2; ++round) {
    for (const ThreadId id : runtime_.scheduler.live()) {
      fence(runtime_.scheduler.thread(id), Order::seq_cst, false);
    }
  }
}

void WeakMemory::synchronise(const Thread& thread, Node::Kind kind, std::uintptr_t address) {
  if (kind == Node::Kind::acquire) {
    views_.acquire(thread.id, address);
  } else {
    views_.release(thread.id, address);
  }
  if (runtime_.tracer.on()) add_node({.kind = kind, .thread = thread.id, .object = address});
}

void WeakMemory::branch(const Thread& parent, const Thread& child) {
  if (enumerator_ != nullptr) enumerator_->sets_off(parent, child.id);
  if (!views_.on()) return;
  views_.branch(parent.id, child.id);
  if (child.position.call != life_of(child.id, 0)) views_.forget(stacks_of(child.id));
  if (!runtime_.tracer.on()) return;
  add_node({.kind = Node::Kind::release, .thread = parent.id, .object = identity_of(child.id)});
  add_node({.kind = Node::Kind::acquire, .thread = child.id, .object = identity_of(child.id)});
}

}  // namespace heddle::detail
