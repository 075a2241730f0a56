// LLX, SCX and VLX (Brown, Ellen and Ruppert, "Pragmatic primitives for non-blocking data
// structures", 2013), for binary trees that follow their tree update template.
//
// Departures: descriptors are reused (see ticket.hpp); LLX does not tell "fail" from "finalized",
// since the template retries on both; and R is always V less its first record.
//
// So there is no allFrozen bit, and no telling "committed" from "aborted". The owner is the first
// to freeze the first record, and once an SCX has committed its other records stay frozen for good.
// The owner therefore fails to freeze a record only if nobody ever can, and a helper needs no
// verdict.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <initializer_list>
#include <optional>

#include <heddle/structures/detail/epoch.hpp>
#include <heddle/structures/detail/ticket.hpp>
#include <heddle/structures/marker.hpp>

namespace heddle::structures::detail {

// `Node` holds the immutable fields, and is what the two mutable ones point to.
template <class Node>
struct DataRecord : Node {
  DataRecord(Node header, Node* left, Node* right) : Node(header), children{left, right} {}

  std::atomic<bool> marked{false};
  std::atomic<Ticket> info{0};  // The last SCX that froze this record.
  std::array<std::atomic<Node*>, 2> children;
};

template <class Node>
class LlxScx {
 public:
  using Record = DataRecord<Node>;

  // The result of an LLX.
  struct Linked {
    Record* record;
    Ticket info;
    std::array<Node*, 2> children;
  };

 private:
  static constexpr std::size_t max_records = 4;

  enum class Phase { in_progress, over };

  template <template <class> class Field>
  struct Arguments {
    Field<std::size_t> size;
    std::array<Field<Record*>, max_records> records;
    std::array<Field<Ticket>, max_records> infos;
    Field<std::size_t> side;
    Field<Node*> old_child;
    Field<Node*> new_child;
  };
  template <class T>
  using Plain = T;

  struct Descriptor : Arguments<DescriptorField> {
    DescriptorState<Phase> state;
  };

 public:
  using Domain = EpochDomain<Descriptor>;
  using Guard = typename Domain::Guard;

  // The record's children at one instant, or nothing if it is finalized or an SCX interfered.
  static std::optional<Linked> llx(const Guard& guard, Record* record) {
    const Ticket info = record->info.load();
    if (is_ticket(info)) {
      Descriptor& descriptor = guard.domain().local_of(slot_of(info));
      if (descriptor.state.phase_of(info) == Phase::in_progress) {
        help(descriptor, info);
        return std::nullopt;
      }
    }
    if (record->marked.load()) {
      HEDDLE_MARK("scx/llx-finalized");
      return std::nullopt;
    }
    const Linked linked{record, info, {record->children[0].load(), record->children[1].load()}};
    if (vlx(linked)) return linked;
    HEDDLE_MARK("scx/llx-changed");
    return std::nullopt;
  }

  // Whether the record is unchanged since its LLX.
  static bool vlx(const Linked& linked) { return linked.record->info.load() == linked.info; }

  // If no record of `v` has changed since its LLX: stores `new_child` on the given side of the
  // first and finalizes the others, all at once. `v` is in top-down order, and `new_child` is a
  // node that has never been in the tree.
  static bool scx(Guard& guard, std::initializer_list<Linked> v, std::size_t side,
                  Node* new_child) {
    Descriptor& descriptor = guard.local();
    const Ticket ticket = descriptor.state.begin_use(guard.slot_index());
    Arguments<Plain> arguments{0, {}, {}, side, v.begin()->children[side], new_child};
    for (const Linked& linked : v) {
      const std::size_t i = arguments.size++;
      descriptor.records[i].set(arguments.records[i] = linked.record);
      descriptor.infos[i].set(arguments.infos[i] = linked.info);
    }
    descriptor.size.set(arguments.size);
    descriptor.side.set(side);
    descriptor.old_child.set(arguments.old_child);
    descriptor.new_child.set(new_child);
    const bool committed = run(ticket, arguments);
    descriptor.state.end_use(ticket);
    return committed;
  }

 private:
  static void help(Descriptor& descriptor, Ticket ticket) {
    Arguments<Plain> arguments{
        descriptor.size.get(),     {}, {}, descriptor.side.get(), descriptor.old_child.get(),
        descriptor.new_child.get()};
    for (std::size_t i = 0; i < arguments.size; ++i) {
      arguments.records[i] = descriptor.records[i].get();
      arguments.infos[i] = descriptor.infos[i].get();
    }
    // Still in progress means that the copy is whole, and that the owner's guard is alive, which
    // extends to this helper the protection of every record in it.
    if (descriptor.state.phase_of(ticket) != Phase::in_progress) {
      HEDDLE_MARK("scx/help-too-late");
      return;
    }
    HEDDLE_MARK("scx/help");
    run(ticket, arguments);
    descriptor.state.advance(ticket, Phase::in_progress, Phase::over);
  }

  // False if a record has changed since its LLX, or for a late helper, since the SCX.
  static bool run(Ticket ticket, const Arguments<Plain>& scx) {
    for (std::size_t i = 0; i < scx.size; ++i) {
      Ticket info = scx.infos[i];
      if (!scx.records[i]->info.compare_exchange_strong(info, ticket) && info != ticket) {
        HEDDLE_MARK("scx/freeze-failed");
        return false;
      }
    }
    for (std::size_t i = 1; i < scx.size; ++i) {
      // Release: the load in llx comes after its load of the state, which pairs with the change to
      // `over`.
      scx.records[i]->marked.store(true, std::memory_order_release);
    }
    Node* old_child = scx.old_child;
    scx.records[0]->children[scx.side].compare_exchange_strong(old_child, scx.new_child);
    return true;
  }
};

}  // namespace heddle::structures::detail
