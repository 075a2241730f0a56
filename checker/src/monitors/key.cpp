// One key of a set or map. The key is flipped between absent and present as late as possible: only
// when a step is about to return unsatisfied, and then by the open insert or erase that returns
// first. That is exact for a set. For a map it may pick the wrong insert; then it runs again
// without values, and only if that passes is the search needed.
#include <functional>

#include "monitors/monitor.hpp"

namespace heddle::detail {
namespace {

class KeyMonitor final : public Monitor {
 public:
  explicit KeyMonitor(Budget& budget) : budget_(budget) {}

  Finding run(std::span<const Step> steps, Order order) override {
    steps_ = steps;
    order_ = order;
    bool sees_values = false;
    for (const Step& step : steps) {
      if (step.code < Code::insert || step.code > Code::find) return {};
      sees_values |= step.code == Code::find && step.a != null_id;
    }
    const Finding finding = sweep(sees_values);
    if (finding.passed() || !sees_values) return finding;
    const Finding without_values = sweep(false);
    return without_values.failed() ? without_values : Finding{};
  }

 private:
  // A heap of steps, the first to return on top.
  struct ByReturn {
    std::vector<std::uint64_t> items;

    Rank top_return() const { return items.empty() ? never : static_cast<Rank>(items[0] >> 32); }
    void push(Rank ret, Position position) {
      items.push_back(std::uint64_t{ret} << 32 | position);
      std::push_heap(items.begin(), items.end(), std::greater<>());
    }
    Position pop() {
      std::pop_heap(items.begin(), items.end(), std::greater<>());
      const auto position = static_cast<Position>(items.back());
      items.pop_back();
      return position;
    }
  };

  Finding sweep(bool with_values) {
    with_values_ = with_values;
    value_ = null_id;
    budget_.assign(done_, steps_.size());
    for (ByReturn* heap : {&returns_, &inserts_, &erases_}) heap->items.clear();
    waiting_.clear();
    if (order_ != nullptr) order_->clear();
    for (Position position = 0; position <= steps_.size(); ++position) {
      budget_.tick();
      const Rank now = position < steps_.size() ? steps_[position].call : never;
      while (returns_.top_return() < now) {
        const Position due = returns_.pop();
        if (!satisfy(due)) return Finding::fail(due);
      }
      if (now != never) open(position);
    }
    return Finding::pass();
  }

  void open(Position position) {
    const Step& step = steps_[position];
    if (step.observer && legal(step)) return take(position);
    if (!step.pending()) returns_.push(step.ret, position);
    if (step.observer) {
      waiting_.push_back(position);
    } else {
      (step.code == Code::insert ? inserts_ : erases_).push(step.ret, position);
    }
  }

  bool legal(const Step& observer) const {
    const bool present = value_ != null_id;
    if (observer.code != Code::find) {
      return present ==
             (observer.code == Code::contains ? observer.yes : observer.code == Code::insert);
    }
    return with_values_ ? value_ == observer.a : present == (observer.a != null_id);
  }

  bool satisfy(Position due) {
    const Step& step = steps_[due];
    const bool wants_value = with_values_ && step.code == Code::find && step.a != null_id;
    while (done_[due] == 0) {
      const Position flip = value_ != null_id ? first_of(erases_)
                            : wants_value     ? insert_of(step.a)
                                              : first_of(inserts_);
      if (flip == none) return false;
      value_ = value_ == null_id ? steps_[flip].a : null_id;
      take(flip);
      budget_.spend(waiting_.size() / 16);
      std::erase_if(waiting_, [&](Position observer) {
        if (legal(steps_[observer])) take(observer);
        return done_[observer] != 0;
      });
    }
    return true;
  }

  Position first_of(ByReturn& heap) {
    while (!heap.items.empty()) {
      if (const Position position = heap.pop(); done_[position] == 0) return position;
    }
    return none;
  }

  Position insert_of(Id value) {
    while (!inserts_.items.empty() && done_[static_cast<Position>(inserts_.items[0])] != 0) {
      inserts_.pop();
    }
    budget_.spend(inserts_.items.size() / 16);
    std::uint64_t best = ~0ULL;
    for (const std::uint64_t item : inserts_.items) {
      const auto position = static_cast<Position>(item);
      if (done_[position] == 0 && steps_[position].a == value) best = std::min(best, item);
    }
    return static_cast<Position>(best);
  }

  void take(Position position) {
    done_[position] = 1;
    if (order_ != nullptr) order_->push_back(position);
  }

  Budget& budget_;
  std::span<const Step> steps_;
  Order order_ = nullptr;
  bool with_values_ = false;
  Id value_ = null_id;
  std::vector<std::uint8_t> done_;
  ByReturn returns_;
  ByReturn inserts_;
  ByReturn erases_;
  std::vector<Position> waiting_;  // open observers that the state has not yet suited
};

}  // namespace

std::unique_ptr<Monitor> make_key_monitor(Budget& budget) {
  return std::make_unique<KeyMonitor>(budget);
}

}  // namespace heddle::detail
