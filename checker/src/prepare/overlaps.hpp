// Which calls of a history had another thread's call in their way.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include <heddle/histories/history.hpp>

namespace heddle::detail {

class Overlaps {
 public:
  explicit Overlaps(const History& history) {
    so_far_.reserve(history.size());
    for (const Operation& op : history) {
      so_far_.push_back({op.call_time(), op.thread(), op.return_time()});
    }
    std::ranges::sort(so_far_, {}, &Reach::call);
    for (std::size_t i = 1; i < so_far_.size(); ++i) {
      const Reach own = so_far_[i];
      Reach& all = so_far_[i] = so_far_[i - 1];
      all.call = own.call;
      if (own.thread != all.thread) all.other = std::max(all.other, std::min(own.last, all.last));
      if (own.last <= all.last) continue;
      all.thread = own.thread;
      all.last = own.last;
    }
  }

  // As everywhere, a return and a call at the same time overlap, unless one thread makes both.
  bool has_company(const Operation& op) const {
    const auto after = std::ranges::upper_bound(so_far_, op.return_time(), {}, &Reach::call);
    if (after == so_far_.begin()) return false;
    const Reach& reach = after[-1];
    return reach.thread != op.thread() ? reach.last >= op.call_time()
                                       : reach.other != nobody && reach.other >= op.call_time();
  }

 private:
  static constexpr Time nobody = std::numeric_limits<Time>::min();

  // Of the calls up to one: the last return, its thread, and the last return of any other thread.
  struct Reach {
    Time call;
    std::uint32_t thread;
    Time last;
    Time other = nobody;
  };
  std::vector<Reach> so_far_;
};

}  // namespace heddle::detail
