// Double-compare single-swap from CAS (Harris, Fraser and Pratt, "A practical multi-word
// compare-and-swap operation", 2002), with reused descriptors (see ticket.hpp).
//
// A DCSS puts its ticket in the target word. Any thread that finds it there can read the control
// word, record the verdict in the descriptor, and replace the ticket. A control word may be the
// target of other DCSSs, so long as that relation has no cycle.
#pragma once

#include <atomic>
#include <cstdint>

#include <heddle/structures/detail/epoch.hpp>
#include <heddle/structures/detail/ticket.hpp>
#include <heddle/structures/marker.hpp>

namespace heddle::structures::detail {

// A target or control word. Its values must have a zero in the lowest bit.
using Word = std::atomic<std::uint64_t>;

enum class DcssResult { success, target_differs, control_differs };

// `Domain` below is an EpochDomain whose slots carry this, or a class derived from it.
struct DcssDescriptor {
  enum class Phase { undecided, succeeded, failed, over };

  DescriptorState<Phase> state;
  DescriptorField<Word*> control;
  DescriptorField<std::uint64_t> control_expected;
  DescriptorField<std::uint64_t> expected;
  DescriptorField<std::uint64_t> desired;
};

template <class Domain>
class Dcss {
 public:
  using Guard = typename Domain::Guard;

  // Stores `desired` if both words hold what is expected of them. Lock-free. Among threads that
  // use `read`, it is linearized at the read of `control` on which the verdict rests.
  static DcssResult swap(Guard& guard, Word& target, std::uint64_t expected, std::uint64_t desired,
                         Word& control, std::uint64_t control_expected) {
    // Besides saving work, this bounds the tickets in a word whose control has changed for good.
    if (read(guard, control) != control_expected) return DcssResult::control_differs;

    DcssDescriptor& descriptor = guard.local();
    const Ticket ticket = descriptor.state.begin_use(guard.slot_index());
    descriptor.control.set(&control);
    descriptor.control_expected.set(control_expected);
    descriptor.expected.set(expected);
    descriptor.desired.set(desired);
    if (!cas(guard, target, expected, ticket)) {
      HEDDLE_MARK("dcss/target-differs");
      return DcssResult::target_differs;
    }
    const Phase verdict = decide(guard, descriptor, ticket, control, control_expected);
    Ticket installed = ticket;
    target.compare_exchange_strong(installed, verdict == Phase::succeeded ? desired : expected);
    if (verdict == Phase::succeeded) return DcssResult::success;
    HEDDLE_MARK("dcss/control-differs");
    return DcssResult::control_differs;
  }

  // The word's value, after finishing any DCSS on it. Lock-free.
  static std::uint64_t read(const Guard& guard, Word& word) {
    for (;;) {
      const std::uint64_t value = word.load();
      if (!is_ticket(value)) [[likely]]
        return value;
      help(guard, word, value);
    }
  }

  // A plain CAS on a word that may hold a ticket. Lock-free.
  static bool cas(const Guard& guard, Word& word, std::uint64_t expected, std::uint64_t desired) {
    for (;;) {
      std::uint64_t value = expected;
      if (word.compare_exchange_strong(value, desired)) return true;
      if (!is_ticket(value)) return false;
      help(guard, word, value);
    }
  }

  // The word's value, without writing anything. To this reader a DCSS takes effect only when its
  // verdict is recorded. It reads again only if a DCSS on this very word has finished meanwhile.
  static std::uint64_t peek(const Domain& domain, const Word& word) {
    for (;;) {
      const std::uint64_t value = word.load();
      if (!is_ticket(value)) [[likely]]
        return value;
      const DcssDescriptor& descriptor = domain.local_of(slot_of(value));
      const std::uint64_t expected = descriptor.expected.get();
      const std::uint64_t desired = descriptor.desired.get();
      const Phase phase = descriptor.state.phase_of(value);
      if (phase != Phase::over) return phase == Phase::succeeded ? desired : expected;
    }
  }

 private:
  using Phase = DcssDescriptor::Phase;

  static Phase decide(const Guard& guard, DcssDescriptor& descriptor, Ticket ticket, Word& control,
                      std::uint64_t control_expected) {
    const bool matches = read(guard, control) == control_expected;
    return descriptor.state.advance(ticket, Phase::undecided,
                                    matches ? Phase::succeeded : Phase::failed);
  }

  static void help(const Guard& guard, Word& target, Ticket ticket) {
    DcssDescriptor& descriptor = guard.domain().local_of(slot_of(ticket));
    Word* control = descriptor.control.get();
    const std::uint64_t control_expected = descriptor.control_expected.get();
    const std::uint64_t expected = descriptor.expected.get();
    const std::uint64_t desired = descriptor.desired.get();
    Phase phase = descriptor.state.phase_of(ticket);
    // Undecided means that the owner's guard is alive, which keeps `control` allocated for us.
    if (phase == Phase::undecided) {
      HEDDLE_MARK("dcss/help");
      phase = decide(guard, descriptor, ticket, *control, control_expected);
    }
    if (phase == Phase::over) {
      HEDDLE_MARK("dcss/help-too-late");
      return;
    }
    target.compare_exchange_strong(ticket, phase == Phase::succeeded ? desired : expected);
  }
};

}  // namespace heddle::structures::detail
