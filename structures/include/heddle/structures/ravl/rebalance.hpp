// CLEANUP and TRYREBALANCE (Algorithm 3 and Figure 2 of the paper), with the paper's names:
//
//          pz              x is a 0-child of z. It is drawn on the left; `side` says where it is.
//         /  \             y is its inner child.
//        z    zs
//       / \                A node that has a positive rank difference keeps one for life. So by
//      x   xs              always mending the highest violation on its path, CLEANUP never gives a
//     / \                  0-child to a node that is a 0-child itself, which is Lemma 3.
//    ys  y
#pragma once

#include <cstddef>
#include <optional>

#include <heddle/structures/detail/small_stack.hpp>
#include <heddle/structures/marker.hpp>
#include <heddle/structures/ravl/nodes.hpp>

namespace heddle::structures::detail::ravl {

// One attempt to remove the violation at x. Any step may fail; CLEANUP then looks again.
template <class Tree>
class Rebalance {
 public:
  static void attempt(Guard& guard, Branch* pz, Side z_side, Branch* z, Side side) {
    const std::optional<Linked> pz_linked = Scx::llx(guard, pz);
    if (!pz_linked || pz_linked->children[z_side] != z) return;
    const std::optional<Linked> z_linked = Scx::llx(guard, z);
    if (!z_linked || z_linked->children[side]->rank != z->rank) return;
    Rebalance(guard, *pz_linked, z_side, *z_linked, side).choose_case();
  }

 private:
  Rebalance(Guard& guard, const Linked& pz, Side z_side, const Linked& z, Side side)
      : guard_(guard),
        pz_(pz),
        z_(z),
        z_side_(z_side),
        side_(side),
        rank_(z.record->rank),
        xs_(z.children[opposite(side)]) {}

  void choose_case() {
    if (rank_ - xs_->rank <= 1) return promote();
    // Here x has a rank of 2 or more, so it is internal, and by Lemma 3 it has no 0-child.
    const std::optional<Linked> x = Scx::llx(guard_, static_cast<Branch*>(z_.children[side_]));
    if (!x) return;
    Node* ys = x->children[side_];
    Node* y = x->children[opposite(side_)];
    if (rank_ - y->rank >= 2) {
      HEDDLE_MARK("ravl/rotate-case-1");
      rotate(*x, rank_);
    } else if (rank_ - ys->rank == 1) {
      // Case 2 has no marker, as no schedule reaches it: only the promotion of a 0,0-node of
      // positive rank makes such an x, and may_rise prevents those. The page has the argument.
      if (may_rise()) rotate(*x, rank_ + 1);
    } else if (const std::optional<Linked> y_linked = Scx::llx(guard_, static_cast<Branch*>(y))) {
      HEDDLE_MARK("ravl/double-rotate");
      double_rotate(*x, *y_linked);
    }
  }

  // Lemma 5: raising the rank in z's place must not turn pz into a 0,0-node.
  bool may_rise() const {
    const int parent_rank = pz_.record->rank;
    if (parent_rank == rank_ + 1 && pz_.children[opposite(z_side_)]->rank == parent_rank) {
      HEDDLE_MARK("ravl/put-off");
      return false;
    }
    return true;
  }

  // Case 1 for a 0,0-node, and case 2 for a 0,1-node.
  void promote() {
    if (!may_rise()) return;
    if (xs_->rank != rank_) HEDDLE_MARK("ravl/promote-case-2");
    auto new_z = copy(z_, rank_ + 1, z_.children[side_], xs_);
    Tree::replace(guard_, {pz_, z_}, z_side_, new_z);
  }

  void rotate(const Linked& x, int new_rank) {
    auto new_z = copy(z_, new_rank - 1, x.children[opposite(side_)], xs_);
    auto new_x = copy(x, new_rank, x.children[side_], new_z.get());
    Tree::replace(guard_, {pz_, z_, x}, z_side_, new_x, new_z);
  }

  void double_rotate(const Linked& x, const Linked& y) {
    auto new_x = copy(x, rank_ - 1, x.children[side_], y.children[side_]);
    auto new_z = copy(z_, rank_ - 1, y.children[opposite(side_)], xs_);
    auto new_y = copy(y, rank_, new_x.get(), new_z.get());
    Tree::replace(guard_, {pz_, z_, x, y}, z_side_, new_y, new_x, new_z);
  }

  // The children are given as in the drawing, from left to right.
  typename Tree::Fresh copy(const Linked& node, int rank, Node* first, Node* second) const {
    return Tree::make_internal(Tree::key_of(node.record), rank, side_, first, second);
  }

  Guard& guard_;
  const Linked& pz_;
  const Linked& z_;
  const Side z_side_;
  const Side side_;
  const int rank_;  // Of both z and x.
  Node* const xs_;
};

// A node that a search has passed, and the side that it took. None of them is a 0-child.
struct Step {
  Branch* node;
  Side side;
};
using Path = SmallStack<Step, 48>;

// Extends the path to the first 0-child on the way to `key`. False if there is none.
template <class Tree>
bool descend_to_violation(Tree& tree, const typename Tree::Key& key, Path& path) {
  for (Step at = path[path.size() - 1];;) {
    Node* child = at.node->children[at.side].load();
    if (child->rank == at.node->rank) return true;
    if (child->kind != Kind::internal) return false;
    at = {static_cast<Branch*>(child), tree.side_for(key, child)};
    path.push(at);
  }
}

// Mends the violation at the end of the path, or first one beside the path that would make may_rise
// refuse. Leaves the path at the parent of the node that it tried to replace.
template <class Tree>
void rebalance_highest(Guard& guard, Path& path) {
  Step z = path.pop();
  for (Step pz = path[path.size() - 1];; pz = path[path.size() - 1]) {
    const Side beside = opposite(pz.side);
    if (pz.node->rank != z.node->rank + 1 ||
        pz.node->children[beside].load()->rank != pz.node->rank) {
      return Rebalance<Tree>::attempt(guard, pz.node, pz.side, z.node, z.side);
    }
    HEDDLE_MARK("ravl/mend-sibling");
    z = {path.pop().node, beside};
  }
}

// Returns once a search for `key` has met no violation. Lock-free.
//
// Each search resumes at the end of `path`, where the last search or step left it. A violation can
// rise above that node only by replacing it, so if it is still in the tree afterwards, the part
// above need not be searched again.
template <class Tree>
void cleanup(Tree& tree, Guard& guard, const typename Tree::Key& key, Path& path) {
  for (;;) {
    const std::size_t resumed_at = path.size() - 1;
    const bool found = descend_to_violation(tree, key, path);
    if (path[resumed_at].node->marked.load()) {
      HEDDLE_MARK("ravl/cleanup-backs-up");
      path.shrink_to(resumed_at);
    } else if (found) {
      rebalance_highest<Tree>(guard, path);
    } else {
      return;
    }
  }
}

}  // namespace heddle::structures::detail::ravl
