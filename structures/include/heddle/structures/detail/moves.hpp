// For the B-trees, whose writers move elements under locks, with release stores alone.
#pragma once

#include <atomic>

namespace heddle::structures::detail {

// Follows the moves. A reader may still find an element in its old place, and so miss a seq_cst
// update in its new one. A release store has no place in the single order, so nothing else would
// put that reader before the update. With `a` just moved, both of these could miss:
//
//     assign(a); find(b)   |   assign(b); find(a)
//
// No access is ordered for a race detector by this, so ThreadSanitizer need not understand it.
#pragma GCC diagnostic push
#if defined(__SANITIZE_THREAD__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wtsan"
#endif
inline void conclude_moves() { std::atomic_thread_fence(std::memory_order_seq_cst); }
#pragma GCC diagnostic pop

}  // namespace heddle::structures::detail
