// Changing a packed-memory array without locks (section 5), by way of the primitives.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include <heddle/structures/marker.hpp>
#include <heddle/structures/packed/primitives.hpp>
#include <heddle/structures/packed/window.hpp>

namespace heddle::structures::detail::packed {

class MarkedCells : public Primitives {
 public:
  using Primitives::Primitives;

  // A cell-insert if the slot is free. If not, a rebalance, after which the caller looks again.
  Outcome insert(const Gap& gap, const Element& element, Suspects& suspects) {
    const std::size_t slot = slot_for(array(), gap, element.key);
    if (slot < gap.right.slot) {
      const Outcome outcome = cell_insert(gap.left, slot, element);
      if (outcome == Outcome::done) update_index(*this, gap.left.slot, slot);
      return outcome;
    }
    Window window;
    const auto read = [&](std::size_t next) { return std::optional(Reader(*this).read(next)); };
    const bool fits = explore_right(array().geometry, slot, window, read);
    // If the successor has gone, the window may be anything, and may hold the low sentinel.
    if (array().state(slot).version() != gap.right.state.version()) return Outcome::retry;
    if (!fits) return Outcome::resize;
    return shift(window, suspects) == Outcome::resize ? Outcome::resize : Outcome::retry;
  }

  Outcome erase(const Entry& entry) { return cell_delete(entry); }

  // Each move checks its own cell, so the window as a whole needs no check.
  Outcome spread(const Window& window, std::size_t /*end*/, std::uint64_t /*versions*/,
                 Suspects& suspects) {
    return shift(window, suspects);
  }

  bool collect(const Gap& gap, Point end, Pairs& pairs, unsigned /*failures*/) const {
    return Reader(*this).collect(gap, end, pairs, [](std::size_t /*slot*/) {});
  }

  // The empty cells too, or an element could still move in from a region that is not yet frozen.
  void freeze(std::size_t region) {
    const std::size_t end = array().geometry.first_slot(region + 1);
    for (std::size_t slot = array().geometry.first_slot(region); slot < end;) {
      State state = unmarked_state(slot);
      if (state.is_frozen() ||
          array().cells[slot].state.compare_exchange_strong(state.bits, state.frozen().bits)) {
        ++slot;
      }
    }
  }

  // Copying twice does no harm, even after the new array has come into use.
  static void copy_once(std::size_t /*region*/, auto copy) { copy(); }

 private:
  // Stops at the first element that has changed since it was explored. Whatever was moved by then
  // stays moved, so the next attempt has less to do (Theorem 11).
  Outcome shift(const Window& window, Suspects& suspects) {
    Outcome outcome = Outcome::done;
    const Entry* last_moved = nullptr;
    for (std::size_t i = window.size(); outcome == Outcome::done && i-- > 0;) {
      const auto& [from, to] = window[i];
      if (to == from.slot) {
        if (array().state(to).version() != from.state.version()) outcome = Outcome::retry;
      } else if (outcome = move(from, to); outcome == Outcome::done) {
        last_moved = &from;
        ++guard().local().moves;
      }
    }
    if (last_moved == nullptr) return outcome;
    if (outcome == Outcome::retry) HEDDLE_MARK("packed-markers/rebalance-interrupted");
    update_index(*this, last_moved->slot, window[window.size() - 1].to);
    if (last_moved->state.kind() != Kind::low) suspects.push(Point::before(*last_moved));
    return outcome;
  }
};

}  // namespace heddle::structures::detail::packed
