// Queues, stacks, deques and priority queues.
#include "machines/exits.hpp"
#include "machines/machine.hpp"
#include "support/rank_set.hpp"

namespace heddle::detail {
namespace {

class ContainerMachine : public Machine {
 public:
  ContainerMachine(const Encoding& encoding, Budget& budget)
      : encoding_(encoding), budget_(budget) {}

  Id obstacle(const Step& step) final {
    return (step.code == Code::add ? full(step) : next_out(step) == step.a) ? none : 0;
  }
  bool apply(const Step& step, std::uint32_t, Word& undo) final {
    if (step.code == Code::add) {
      if (full(step) || !welcome(step)) return false;
      put(step, step.a);
      ++size_;
      return true;
    }
    undo = next_out(step);
    if (undo == null_id || (!step.blind && undo != step.a)) return false;
    take(step, static_cast<Id>(undo));
    --size_;
    return true;
  }
  void revert(const Step& step, Word undo) final {
    if (step.code == Code::add) {
      take(step, step.a);
      --size_;
    } else {
      put(step, static_cast<Id>(undo));
      ++size_;
    }
  }
  std::optional<Value> result(const Step& step, std::uint32_t) final {
    return step.code == Code::add ? Value(!full(step)) : encoding_.values.value(next_out(step));
  }

 protected:
  // The value that this step would see, or null_id.
  virtual Id next_out(const Step& step) const = 0;
  virtual bool welcome(const Step&) const { return true; }
  virtual void put(const Step& step, Id value) = 0;
  virtual void take(const Step& step, Id value) = 0;

  const Encoding& encoding_;
  Budget& budget_;
  std::size_t size_ = 0;

 private:
  bool full(const Step& add) const { return encoding_.refuses(add, size_); }
};

class SequenceMachine final : public ContainerMachine {
 public:
  SequenceMachine(const Encoding& encoding, Budget& budget, const bool& lookahead)
      : ContainerMachine(encoding, budget), lookahead_(lookahead) {}

  void start(const Problem& problem) override {
    const std::size_t room = std::bit_ceil(problem.steps.size() + 1);
    if (ring_.size() < room) budget_.assign(ring_, room);
    head_ = size_ = 0;
    fingerprint = {};
    if (lookahead_) exits_.start(problem, encoding_, budget_);
    orders = lookahead_ && encoding_.model.family == Family::queue;
  }

  // In a queue the order of two adds is the order of their exits, even if the two never meet.
  bool must_follow(const Step& step, const Step& other) override {
    return step.code == Code::add && other.code == Code::add && !other.observer &&
           !other.optional && !exits_.may_stay(other.a) && !exits_.compatible(step.a, other.a);
  }

 private:
  Id at(std::size_t offset) const { return ring_[(head_ + offset) & (ring_.size() - 1)]; }

  Id next_out(const Step& step) const override {
    return size_ == 0 ? null_id : at(step.front ? 0 : size_ - 1);
  }
  // A value whose add could be swapped with this one lies near this end.
  bool welcome(const Step& step) const override {
    constexpr std::size_t reach = 8;
    for (std::size_t i = 0; lookahead_ && i < std::min(size_, reach); ++i) {
      if (!(step.front ? exits_.compatible(step.a, at(i))
                       : exits_.compatible(at(size_ - 1 - i), step.a))) {
        return false;
      }
    }
    return true;
  }
  void put(const Step& step, Id value) override {
    const std::size_t place = step.front ? --head_ : head_ + size_;
    ring_[place & (ring_.size() - 1)] = value;
    fingerprint += Fingerprint::of(place, value);
  }
  void take(const Step& step, Id value) override {
    fingerprint -= Fingerprint::of(step.front ? head_++ : head_ + size_ - 1, value);
  }

  const bool& lookahead_;
  Exits exits_;
  std::vector<Id> ring_;
  std::size_t head_ = 0;
};

class HeapMachine final : public ContainerMachine {
 public:
  using ContainerMachine::ContainerMachine;

  void start(const Problem&) override {
    if (counts_.size() < encoding_.values.size()) {
      budget_.assign(counts_, encoding_.values.size());
      present_.reset(encoding_.values.size());
    }
    for (Id value = present_.next(0); value != none; value = present_.next(value)) {
      counts_[value] = 0;
      present_.erase(value);
    }
    size_ = 0;
    fingerprint = {};
  }

 private:
  Id next_out(const Step&) const override {
    return size_ == 0 ? null_id : present_.previous(static_cast<Id>(counts_.size() - 1));
  }
  void put(const Step&, Id value) override {
    if (counts_[value]++ == 0) present_.insert(value);
    fingerprint += Fingerprint::of(0, value);
  }
  void take(const Step&, Id value) override {
    if (--counts_[value] == 0) present_.erase(value);
    fingerprint -= Fingerprint::of(0, value);
  }

  std::vector<std::uint32_t> counts_;
  RankSet present_;
};

}  // namespace

std::unique_ptr<Machine> make_container_machine(const Encoding& encoding, Budget& budget,
                                                const bool& lookahead) {
  if (encoding.model.per_producer) return make_producer_machine(encoding, budget);
  if (encoding.model.family == Family::bag) return make_bag_machine(encoding, budget, lookahead);
  if (encoding.model.family == Family::priority_queue) {
    return std::make_unique<HeapMachine>(encoding, budget);
  }
  return std::make_unique<SequenceMachine>(encoding, budget, lookahead);
}

}  // namespace heddle::detail
