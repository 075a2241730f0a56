// Picks a container's monitor, and deals with what the monitors leave out: pending removals,
// capacity and repeated values. There it tries a looser problem, whose failure is true, and a
// guess, whose pass is checked by running it. If neither settles the matter, the search must.
#include <functional>

#include "monitors/lives.hpp"

namespace heddle::detail {
namespace {

class ContainerMonitor final : public Monitor {
 public:
  ContainerMonitor(const Encoding& encoding, Machine& machine, Budget& budget)
      : encoding_(encoding), machine_(machine), budget_(budget), lives_(budget) {}

  Finding run(std::span<const Step> steps, Order order) override {
    steps = with_dense_ranks(steps);
    Finding finding = lives_.gather(steps);
    if (!finding.failed() && (encoding_.model.capacity || lives_.partial)) finding = count_sizes();
    if (finding.failed() || encoding_.model.family == Family::deque) return finding;

    if (!lives_.pending_removals.empty() && !lives_.unfinished_removals.empty()) return {};

    const bool guessing = lives_.has_leftovers && !lives_.pending_removals.empty();
    const bool rehearsing = !lives_.partial && (encoding_.model.capacity || guessing);
    Order guess = order == nullptr && rehearsing ? &guess_ : order;
    // The guess for these two gives each pending removal its value.
    const bool paired =
        encoding_.model.family == Family::queue || encoding_.model.family == Family::bag;
    if (guessing && paired) {
      finding = pair_by_age(guess);
    } else {
      finding = judge(guessing ? steps[lives_.pending_removals[0]].call : never, guess);
    }
    if (!finding.passed()) return finding;
    if (lives_.partial) return {};
    if (!rehearsing || rehearse(*guess, paired)) return finding;
    return in_the_way_.empty() ? Finding{} : pair_by_urgency(*guess);
  }

 private:
  std::span<const Step> with_dense_ranks(std::span<const Step> steps) {
    const auto sparse = [&](const Step& step) {
      return (step.pending() ? step.call : step.ret) > 4 * steps.size() + 64;
    };
    if (std::none_of(steps.begin(), steps.end(), sparse)) return steps;
    budget_.expect(steps.size_bytes());
    compacted_.assign(steps.begin(), steps.end());
    compact_ranks(compacted_);
    return compacted_;
  }

  // Leftovers may leave at any time after `let_go_at`, however many there are.
  Finding judge(Rank let_go_at, Order order) {
    const Family family = encoding_.model.family;
    if (family == Family::stack) {
      const Finding stacked = stack_.run(lives_, let_go_at, top_down_);
      if (stacked.failed()) return stacked;
      Finding layered = layers_.run(lives_, top_down_, family, order);
      if (layered.passed() || let_go_at == never) return layered;
      // An empty result may need more leftovers to go than the other values did.
      Rank last_empty = 0;
      for (const Position empty : lives_.empties)
        last_empty = std::max(last_empty, lives_.steps[empty].ret);
      let_leftovers_go(let_go_at, last_empty);
      layered = stack_.run(lives_, let_go_at, top_down_);
      return layered.failed() ? layered : layers_.run(lives_, top_down_, family, order);
    }
    if (let_go_at != never) let_leftovers_go(let_go_at, never);
    if (family == Family::queue) return queue_.run(lives_, order);
    lives_.sort_by([&](const Life& life) { return ~lives_.steps[life.add].a; }, top_down_);
    return layers_.run(lives_, top_down_, family, order);
  }

  void let_leftovers_go(Rank call, Rank if_there_by) {
    for (Life& life : lives_.all) {
      if (life.removal == none && life.m < if_there_by) lives_.let_go(life, call);
    }
  }

  // The oldest pending dequeue takes the leftover whose enqueue returned first, and so on. Without
  // peeks no other pairing does better.
  Finding pair_by_age(Order order) {
    lives_.sort_by([](const Life& life) { return life.m; }, top_down_);
    std::erase_if(top_down_, [&](std::uint32_t i) { return lives_.all[i].removal != none; });
    const std::size_t pairs = std::min(top_down_.size(), lives_.pending_removals.size());
    for (std::size_t i = 0; i < pairs; ++i) {
      Life& life = lives_.all[top_down_[i]];
      life.removal = lives_.pending_removals[i];
      lives_.let_go(life, lives_.steps[life.removal].call);
    }
    const Finding paired = judge(never, order);
    if (paired.passed() || !lives_.has_peeks) return paired;
    for (std::size_t i = 0; i < pairs; ++i) lives_.all[top_down_[i]].removal = none;
    const Finding loose = judge(lives_.steps[lives_.pending_removals[0]].call, nullptr);
    return loose.failed() ? loose : Finding{};
  }

  // The first guess let every leftover go as soon as any pending removal had been called. This one
  // gives the oldest pending removal to the first value that was in the way, and so on.
  Finding pair_by_urgency(std::vector<Position>& order) {
    lives_.gather(lives_.steps);
    for (std::size_t i = 0; i < in_the_way_.size(); ++i) {
      Life& life = lives_.all[lives_.number_of({.a = in_the_way_[i]})];
      if (life.removal != none) return {};
      life.removal = lives_.pending_removals[i];
      lives_.let_go(life, lives_.steps[life.removal].call);
    }
    return judge(never, &order).passed() && rehearse(order, true) ? Finding::pass() : Finding{};
  }

  // Runs an order on the machine. Unless the pending removals are `paired` with values already, a
  // value that is in the way is taken by the oldest that is left, which is added to the order.
  bool rehearse(std::vector<Position>& order, bool paired) {
    const std::span<const Step> steps = lives_.steps;
    // Nothing can be put before a step that was called after it, or a later one, had returned.
    budget_.assign(deadlines_, order.size() + 1, never);
    for (std::size_t i = order.size(); i-- > 0;) {
      deadlines_[i] = std::min(deadlines_[i + 1], steps[order[i]].ret);
    }
    Word taken = null_id;
    const auto take = [&](Position position) {
      budget_.tick();
      const Step& step = steps[position];
      return step.observer ? machine_.obstacle(step) == none : machine_.apply(step, 0, taken);
    };
    std::span<const Position> spare = lives_.pending_removals;
    if (paired) spare = {};
    machine_.start({steps});
    rehearsed_.clear();
    in_the_way_.clear();
    bool in_time = true;
    for (std::size_t i = 0; i < order.size(); ++i) {
      while (!take(order[i])) {
        if (spare.empty() || !take(spare[0])) return false;
        in_time &= steps[spare[0]].call < deadlines_[i];
        in_the_way_.push_back(static_cast<Id>(taken));
        rehearsed_.push_back(spare[0]);
        spare = spare.subspan(1);
      }
      rehearsed_.push_back(order[i]);
    }
    order.swap(rehearsed_);
    return in_time;
  }

  // Bounds the size by counting calls and returns. It may never be forced above the capacity, and
  // a refused add needs a gap in which the size can be the capacity.
  Finding count_sizes() {
    const std::span<const Step> steps = lives_.steps;
    const auto capacity = static_cast<std::int64_t>(
        std::min<std::size_t>(encoding_.model.capacity.value_or(never), never));
    budget_.assign(owners_, lives_.end, none);
    for (Position position = 0; position < steps.size(); ++position) {
      owners_[steps[position].call] = position;
      if (!steps[position].pending()) owners_[steps[position].ret] = position;
    }
    std::int64_t least = 0;
    std::int64_t most = 0;
    std::int64_t last_full = capacity == 0 ? std::int64_t{never} : -1;
    for (Rank rank = 0; rank < lives_.end; ++rank) {
      if (owners_[rank] == none) continue;
      const Step& step = steps[owners_[rank]];
      const bool adds = step.code == Code::add;
      if (step.observer) {
        if (adds && rank == step.ret && last_full < step.call) return Finding::fail(owners_[rank]);
      } else {
        ((rank == step.call) == adds ? most : least) += adds ? 1 : -1;
        if (least > capacity) return Finding::fail(owners_[rank]);
      }
      if (most >= capacity) last_full = std::max<std::int64_t>(last_full, rank);
    }
    return {};
  }

  const Encoding& encoding_;
  Machine& machine_;
  Budget& budget_;
  Lives lives_;
  QueueMonitor queue_;
  StackMonitor stack_;
  Layers layers_;
  std::vector<Step> compacted_;
  std::vector<std::uint32_t> top_down_;
  std::vector<Position> guess_;
  std::vector<Position> rehearsed_;
  std::vector<Id> in_the_way_;
  std::vector<Rank> deadlines_;
  std::vector<Position> owners_;  // by rank
};

}  // namespace

std::unique_ptr<Monitor> make_container_monitor(const Encoding& encoding, Machine& machine,
                                                Budget& budget) {
  return std::make_unique<ContainerMonitor>(encoding, machine, budget);
}

}  // namespace heddle::detail
