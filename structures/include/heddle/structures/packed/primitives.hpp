// The non-blocking primitives of section 5: move, cell-insert, cell-delete, and helping; and one
// more, which assigns a value.
//
// An operation starts with an SC that marks an element's cell, and from then on any thread can
// finish it. The empty cells after an element are filled only under that element's marker. So if
// the SC succeeds, those that were seen empty since the LL still are, and nothing is jumped over.
#pragma once

#include <cstddef>
#include <cstdint>

#include <heddle/structures/detail/ticket.hpp>
#include <heddle/structures/marker.hpp>
#include <heddle/structures/packed/tagged_cell.hpp>

namespace heddle::structures::detail::packed {

class Primitives {
 public:
  // What does not fit in a marker. Each epoch slot has one, and reuses it once the marker is gone;
  // so a helper copies the fields, and then checks that the marker is still there.
  struct Local {
    DescriptorField<std::size_t> target;    // For `publish`, the slot after which it starts.
    DescriptorField<std::uint64_t> vacant;  // The target's state.
    DescriptorField<Ordinal> key;           // Of a new element.
    DescriptorField<std::uint64_t> value;
    std::uint64_t moves = 0;
  };
  struct NoRegions {
    explicit NoRegions(std::size_t /*count*/) {}
  };
  using Array = packed::Array<TaggedCell, NoRegions>;
  using Domain = EpochDomain<Local>;
  using Guard = Domain::Guard;

  Primitives(Guard& guard, Array& array) : guard_(guard), array_(array) {}

  Guard& guard() const { return guard_; }
  Array& array() const { return array_; }

  // The LL on a cell, after finishing any operation that has marked it.
  State unmarked_state(std::size_t slot) const {
    for (;;) {
      const State state = array_.state(slot);
      if (state.marker() == Marker::none) [[likely]]
        return state;
      help(slot, state);
    }
  }

  Outcome move(const Entry& from, std::size_t to) {
    const Element element{from.state.kind(), from.key, array_.cells[from.slot].value()};
    return mark_and_fill(from, Marker::move, to, element);
  }

  Outcome cell_insert(const Entry& preceding, std::size_t slot, const Element& element) {
    guard_.local().key.set(element.key);
    guard_.local().value.set(element.value);
    return mark_and_fill(preceding, Marker::insert, slot, element);
  }

  // One SC is enough, since the state alone says that a cell is empty.
  Outcome cell_delete(const Entry& entry) {
    return store_conditional(entry, entry.state.next(Kind::empty));
  }

  // Takes effect at the SC: from then on, a reader finishes it before it trusts the value.
  Outcome assign(const Entry& entry, std::uint64_t value) {
    guard_.local().value.set(value);
    return mark_and_finish(entry, Marker::assign, {0, {}, {Kind::key, entry.key, value}});
  }

  // Lowers the separators in (after, entry.slot] to the entry's key. The marker keeps the key from
  // being erased first, which would let a larger one be inserted to the left of them.
  Outcome publish(const Entry& entry, std::size_t after) {
    guard_.local().target.set(after);
    return mark_and_finish(entry, Marker::publish, {after, {}, {{}, entry.key, 0}});
  }

 private:
  struct Task {
    std::size_t target;
    State vacant;
    Element element;
  };

  Outcome store_conditional(const Entry& entry, State desired) {
    if (entry.state.is_frozen()) return Outcome::resize;
    std::uint64_t linked = entry.state.bits;
    if (array_.cells[entry.slot].state.compare_exchange_strong(linked, desired.bits)) {
      return Outcome::done;
    }
    HEDDLE_MARK("packed-markers/sc-failed");
    return Outcome::retry;
  }

  Outcome mark_and_fill(const Entry& entry, Marker marker, std::size_t target,
                        const Element& element) {
    const State vacant = array_.state(target);
    if (vacant.is_frozen()) return Outcome::resize;
    guard_.local().target.set(target);
    guard_.local().vacant.set(vacant.bits);
    return mark_and_finish(entry, marker, {target, vacant, element});
  }

  Outcome mark_and_finish(const Entry& entry, Marker marker, const Task& task) {
    const State marked = entry.state.marked(marker, guard_.slot_index());
    const Outcome outcome = store_conditional(entry, marked);
    return outcome == Outcome::done ? finish(entry.slot, marked, task) : outcome;
  }

  void help(std::size_t slot, State marked) const {
    const Local& described = guard_.domain().local_of(marked.owner());
    const TaggedCell& cell = array_.cells[slot];
    const Task task{described.target.get(),
                    {described.vacant.get()},
                    marked.marker() == Marker::insert || marked.marker() == Marker::assign
                        ? Element{Kind::key, described.key.get(), described.value.get()}
                        : Element{marked.kind(), cell.key(), cell.value()}};
    if (array_.state(slot) != marked) {
      HEDDLE_MARK("packed-markers/help-too-late");
      return;
    }
    if (marked.marker() == Marker::move) HEDDLE_MARK("packed-markers/help-move");
    if (marked.marker() == Marker::insert) HEDDLE_MARK("packed-markers/help-insert");
    if (marked.marker() == Marker::publish) HEDDLE_MARK("packed-markers/help-publish");
    if (marked.marker() == Marker::assign) HEDDLE_MARK("packed-markers/help-assign");
    finish(slot, marked, task);
  }

  // Every caller gets the same outcome: a target that was frozen while vacant stays so.
  Outcome finish(std::size_t slot, State marked, const Task& task) const {
    Outcome outcome = Outcome::done;
    if (marked.marker() == Marker::publish) {
      array_.lower_separators(task.target, slot, task.element.key);
    } else if (marked.marker() == Marker::assign) {
      array_.cells[slot].assign(marked, task.element.value);
    } else {
      array_.cells[task.target].fill(task.vacant, task.element);
      if (array_.state(task.target) == task.vacant.frozen()) {
        HEDDLE_MARK("packed-markers/target-frozen");
        outcome = Outcome::resize;
      }
    }
    const bool has_left = marked.marker() == Marker::move && outcome == Outcome::done;
    const State cleared = marked.next(has_left ? Kind::empty : marked.kind());
    array_.cells[slot].state.compare_exchange_strong(marked.bits, cleared.bits);
    return outcome;
  }

  Guard& guard_;
  Array& array_;
};

}  // namespace heddle::structures::detail::packed
