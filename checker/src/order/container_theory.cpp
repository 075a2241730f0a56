// Containers. A removal is wrong exactly if some other value is in its way, so the demands are
// about two values at a time. The size at a step is a count of the adds and removals before it.
#include <unordered_map>

#include "order/inference.hpp"

namespace heddle::detail {
namespace {

class ContainerTheory final : public Theory {
 public:
  ContainerTheory(const Encoding& encoding, std::span<const Step> steps, Budget& budget)
      : model_(encoding.model), steps_(steps), budget_(budget) {}

  std::optional<Finding> choose(std::vector<Rank>& deadlines) override {
    budget_.assign(life_of_, steps_.size(), none);
    std::unordered_map<Id, std::uint32_t> by_value;
    bool blind_removals = false;
    for (Position position = 0; position < steps_.size(); ++position) {
      budget_.spend(2);
      const Step& step = steps_[position];
      blind_removals |= step.code == Code::remove && step.blind;
      if (step.code != Code::add || step.observer) continue;
      life_of_[position] = static_cast<std::uint32_t>(lives_.size());
      if (!by_value.try_emplace(step.a, life_of_[position]).second) return std::nullopt;
      lives_.push_back({position});
    }
    for (Position position = 0; position < steps_.size(); ++position) {
      const Step& step = steps_[position];
      if (step.code == Code::add || step.a == null_id) continue;
      const auto found = by_value.find(step.a);
      if (step.optional) {
        if (found != by_value.end()) lives_[found->second].may_go = true;
        continue;
      }
      if (found == by_value.end()) return Finding::fail(position);
      Life& life = lives_[life_of_[position] = found->second];
      if (step.ret < steps_[life.add].call) return Finding::fail(position);
      deadlines[life.add] = std::min({deadlines[life.add], steps_[life.add].ret, step.ret});
      if (step.observer) {
        life.peeks.push_back(position);
      } else if (std::exchange(life.removal, position) != none) {
        return Finding::fail(position);
      }
    }
    for (Life& life : lives_) {
      // Such a value is in nobody's way, and nobody knows what it does to the size.
      life.may_go = life.removal == none &&
                    (life.may_go || blind_removals || deadlines[life.add] == left_out);
      sizes_known_ &= !life.may_go;
    }
    return Finding{};
  }

  Finding constrain(std::span<const Node> nodes, std::span<const Interval> intervals,
                    Constraints& constraints) override {
    nodes_ = nodes;
    constraints_ = &constraints;
    positions_.resize(intervals.size());
    for (Position position = 0; position < steps_.size(); ++position) {
      if (nodes[position] != none) positions_[nodes[position]] = position;
    }
    if (model_.capacity && sizes_known_) find_sizes(intervals);
    for (Node node = 0; node < intervals.size(); ++node) {
      const Position position = positions_[node];
      if (model_.capacity && sizes_known_ && steps_[position].code == Code::add) bound_size(node);
      if (life_of_[position] != none) keep_within_life(position);
      // A demand none of whose steps overlap is met or broken already, as the run will show.
      for (const Node other : constraints.pairs.neighbours(node)) {
        keep_out_of_way(position, positions_[other]);
      }
      if (constraints.contradictory()) return Finding::infer_failure(position);
    }
    return {};
  }

 private:
  struct Life {
    Position add;
    Position removal = none;
    bool may_go = false;
    std::vector<Position> peeks = {};
  };

  // A removal that is `none` comes after everything.
  Literal before(Position u, Position v) const {
    if (u == none || v == none) return v == none ? surely : surely_not;
    return constraints_->pairs.before(nodes_[u], nodes_[v]);
  }

  void keep_within_life(Position position) {
    const Life& life = lives_[life_of_[position]];
    if (position != life.add) constraints_->require({before(life.add, position)});
    if (position != life.removal) constraints_->require({before(position, life.removal)});
  }

  // Keeps the value of `other` out of the way of all that `position` stands for.
  void keep_out_of_way(Position position, Position other) {
    if (life_of_[other] == none || life_of_[other] == life_of_[position]) return;
    const Life& rival = lives_[life_of_[other]];
    if (rival.may_go) return;
    if (life_of_[position] == none) {
      if (steps_[position].code == Code::add) return;
      return constraints_->require({before(position, rival.add), before(rival.removal, position)});
    }
    const Life& life = lives_[life_of_[position]];
    // Of two adds, the order bears on all that see the value.
    if (position != life.add) return uncover(life, position, rival);
    if (other != rival.add) return;
    if (life.removal != none) uncover(life, life.removal, rival);
    for (const Position peek : life.peeks) uncover(life, peek, rival);
  }

  // When `seer` finds its value, the rival has yet to come, or has gone, or lies further in.
  void uncover(const Life& life, Position seer, const Life& rival) {
    const Step& own = steps_[life.add];
    const Step& other = steps_[rival.add];
    if (model_.family == Family::bag) return;
    const Literal not_yet = before(seer, rival.add);
    const Literal gone = before(rival.removal, seer);
    if (model_.family == Family::priority_queue) {
      if (other.a > own.a) constraints_->require({not_yet, gone});
      return;
    }
    // The later of two adds puts its value nearer to its own end.
    const bool end = steps_[seer].front;
    if (other.front == end) constraints_->require({before(rival.add, life.add), not_yet, gone});
    if (own.front != end) constraints_->require({before(life.add, rival.add), gone});
  }

  int change_of(Node node) const {
    const Step& step = steps_[positions_[node]];
    return step.observer ? 0 : step.code == Code::add ? 1 : -1;
  }

  // For each node, the size that would be left by all that are called before it.
  void find_sizes(std::span<const Interval> intervals) {
    budget_.assign(sizes_, intervals.size() + 1);
    for (Node node = 0; node < intervals.size(); ++node) {
      sizes_[node + 1] = sizes_[node] + change_of(node);
    }
  }

  void bound_size(Node node) {
    const Pairs& pairs = constraints_->pairs;
    // The size is `least`, and one more for each of these that holds.
    std::int64_t least = sizes_[node];
    literals_.clear();
    for (const Node other : pairs.neighbours(node)) {
      const int change = change_of(other);
      if (change == 0) continue;
      least -= (other < node) == (change > 0) ? 1 : 0;
      literals_.push_back(change > 0 ? pairs.before(other, node) : pairs.before(node, other));
    }
    const std::int64_t room =
        static_cast<std::int64_t>(std::min<std::size_t>(*model_.capacity, never)) - least;
    if (change_of(node) != 0) return constraints_->require_at_most(literals_, room - 1);
    for (Literal& literal : literals_) literal = negation(literal);
    constraints_->require_at_most(literals_, std::ssize(literals_) - room);
  }

  const ModelSpec& model_;
  std::span<const Step> steps_;
  Budget& budget_;
  std::vector<Life> lives_;
  std::vector<std::uint32_t> life_of_;  // by position
  bool sizes_known_ = true;

  std::span<const Node> nodes_;
  std::vector<Position> positions_;  // by node
  Constraints* constraints_ = nullptr;
  std::vector<std::int32_t> sizes_;
  std::vector<Literal> literals_;
};

}  // namespace

std::unique_ptr<Theory> make_container_theory(const Encoding& encoding, std::span<const Step> steps,
                                              Budget& budget) {
  return std::make_unique<ContainerTheory>(encoding, steps, budget);
}

}  // namespace heddle::detail
