// Partial rebuilding (Figures 2, 3 and 6): when it is due, and how threads share the work.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include <heddle/structures/detail/small_stack.hpp>
#include <heddle/structures/ist/freeze.hpp>
#include <heddle/structures/ist/ideal.hpp>
#include <heddle/structures/ist/tree.hpp>
#include <heddle/structures/marker.hpp>

namespace heddle::structures::detail::ist {

// One thread's part in one rebuild. No step waits for another thread.
template <class Tree>
class RebuildHelper {
 public:
  RebuildHelper(Tree& tree, Guard& guard, Rebuild& op)
      : tree_(tree), guard_(guard), op_(op), builder_(tree, guard) {}

  // The paper's helpRebuild. Afterwards the rebuild is done, or one further up has overtaken it.
  void help() {
    const std::uint64_t weight = mark_and_count(tree_, guard_, target());
    const bool collaborative =
        weight >= tree_.collaboration_threshold && weight > tree_.leaf_capacity;
    const Child ideal = agree_on_new_target(weight, collaborative);
    if (collaborative && !build_children(*ideal.as<Inner>())) {
      HEDDLE_MARK("rebuild/building-abandoned");
      return;
    }
    guard_.reserve();
    switch (Tree::swing(guard_, op_.position, self(), ideal)) {
      case DcssResult::success:
        guard_.retire(&op_, Tree::destroy_replaced);
        if (is_root() && collaborative) guard_.collect_soon();  // It is as large as the map.
        break;
      case DcssResult::target_differs:
        HEDDLE_MARK("rebuild/finished-by-another");
        break;
      case DcssResult::control_differs:
        HEDDLE_MARK("rebuild/overtaken");
    }
  }

 private:
  using Fresh = typename Tree::Fresh;

  Child self() const { return Child::of(&op_, Child::Kind::rebuild); }
  Child target() const { return Child::of(op_.target, Child::Kind::inner); }
  bool is_root() const { return op_.position.parent == nullptr; }

  // Figure 6, lines 60 to 71.
  Child agree_on_new_target(std::uint64_t weight, bool collaborative) {
    Child agreed{op_.new_target.load()};
    if (agreed != Child::unbuilt()) return agreed;
    Fresh mine = propose(weight, collaborative);
    if (op_.new_target.compare_exchange_strong(agreed.bits, mine.get().bits)) return mine.release();
    HEDDLE_MARK("rebuild/proposal-discarded");
    return agreed;
  }

  Fresh propose(std::uint64_t weight, bool collaborative) {
    if (weight == 0) return Fresh(Tree::LeafNode::make(0));
    if (!collaborative) return create_ideal(Cover{}, is_root());
    return builder_.create_inner(KeyFinder<Tree>::find(tree_, target(), weight), weight, is_root());
  }

  Fresh create_ideal(Cover cover, bool as_root) {
    items_.clear();
    collect(tree_, target(), cover, items_);
    return builder_.create_ideal(items_, as_root);
  }

  // Figure 6, lines 72 to 83: claim children while there are any, then build whichever the other
  // helpers have not finished. False if the result is no longer wanted.
  bool build_children(Inner& node) {
    std::uint64_t next_if_alone = 0;
    for (std::uint64_t index = 0; (index = op_.next_child.fetch_add(1)) < node.degree;) {
      if (index != next_if_alone) HEDDLE_MARK("rebuild/building-shared");
      next_if_alone = index + 1;
      if (!rebuild_and_set_child(node, index)) return false;
    }
    for (std::size_t index = 0; index < node.degree; ++index) {
      if (Child{node.children()[index].load()} != Child::unbuilt()) continue;
      HEDDLE_MARK("rebuild/child-taken-over");
      if (!rebuild_and_set_child(node, index)) return false;
    }
    return true;
  }

  // A CAS is enough where the paper has a DCSS: the node is linked in, and so can be frozen, only
  // after its last unbuilt child is gone.
  bool rebuild_and_set_child(Inner& node, std::size_t index) {
    if (!is_wanted()) return false;
    const std::optional<Cover> cover = Tree::Shape::cover(node, index);
    Fresh child = cover ? create_ideal(*cover, /*as_root=*/false) : Fresh();
    Child expected = Child::unbuilt();
    if (node.children()[index].compare_exchange_strong(expected.bits, child.get().bits)) {
      child.release();
    } else {
      HEDDLE_MARK("rebuild/child-discarded");
    }
    return true;
  }

  bool is_wanted() const {
    return tree_.peek(*op_.position.word) == self() &&
           (is_root() || op_.position.parent->status.load() == Status::zero);
  }

  Tree& tree_;
  Guard& guard_;
  Rebuild& op_;
  IdealBuilder<Tree> builder_;
  Items<typename Tree::Value> items_;
};

// The inner nodes that an operation passed, from the root down.
struct Step {
  Position position;
  Inner* node;
};
using Path = SmallStack<Step>;

// Figure 3, lines 32 to 35. If the announcement fails, another rebuild has the node in hand.
template <class Tree>
void rebuild(Tree& tree, Guard& guard, Step step) {
  auto op = std::make_unique<Rebuild>(step.node, step.position);
  switch (Tree::swing(guard, step.position, Child::of(step.node, Child::Kind::inner),
                      Child::of(op.get(), Child::Kind::rebuild))) {
    case DcssResult::success:
      RebuildHelper<Tree>(tree, guard, *op.release()).help();
      break;
    case DcssResult::target_differs:
      HEDDLE_MARK("rebuild/already-announced");
      break;
    case DcssResult::control_differs:
      HEDDLE_MARK("rebuild/parent-frozen");
  }
}

// What an operation adds to the counts on its path.
struct Tally {
  std::uint64_t gained = 1;
  std::uint64_t lost = 0;  // The weight of the key that it erased from an adaptive tree.
};

// Counts an operation at `node`, and says whether a rebuild is due there.
template <bool Weighted>
bool count_at(Inner& node, const Guard& guard, Tally tally) {
  const std::uint64_t lost = tally.lost;
  if (lost != 0) node.lost.fetch_add(lost);
  std::uint64_t count = 0;
  if (node.multi_counter == nullptr) {
    count = node.count.fetch_add(tally.gained) + tally.gained;
  } else if (node.multi_counter->add(guard.slot_index(), tally.gained) || lost != 0) {
    HEDDLE_MARK("rebuild/multi-counter");
    count = node.multi_counter->ceiling();
  } else {
    return false;
  }
  if constexpr (Weighted) return count + node.lost.load() >= node.limit + node.put_off.load();
  return count >= node.limit;
}

// Figure 2, lines 19 to 27: counts an operation along its path, and rebuilds the highest node that
// is due, unless `puts_off(node)`.
template <class Tree>
void count_and_rebuild(Tree& tree, Guard& guard, const Path& path, Tally tally, auto puts_off) {
  const Step* highest_due = nullptr;
  for (const Step& step : path) {
    const bool due = count_at<Tree::Shape::weighted>(*step.node, guard, tally);
    if (due && highest_due == nullptr && !puts_off(*step.node)) highest_due = &step;
  }
  if (highest_due != nullptr) rebuild(tree, guard, *highest_due);
}

template <class Tree>
void count_and_rebuild(Tree& tree, Guard& guard, const Path& path, Tally tally = {}) {
  count_and_rebuild(tree, guard, path, tally, [](Inner& /*node*/) { return false; });
}

}  // namespace heddle::structures::detail::ist
