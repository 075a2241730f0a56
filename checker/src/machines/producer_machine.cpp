// A queue for each producer. A removal takes the front of any, and finds nothing only if all are
// empty. With distinct values, the steps taken decide the state, so the search stays small.
#include "machines/machine.hpp"
#include "support/rank_set.hpp"

namespace heddle::detail {
namespace {

class ProducerMachine final : public Machine {
 public:
  ProducerMachine(const Encoding& encoding, Budget& budget) : encoding_(encoding), budget_(budget) {
    nondeterministic = true;
  }

  void start(const Problem& problem) override {
    lines_.resize(encoding_.producers());
    for (Line& line : lines_) {
      line.values.clear();
      line.head = 0;
    }
    stocked_.reset(encoding_.producers() + 1);
    sources_.clear();
    for (const Step& step : problem.steps) {
      budget_.tick();
      if (step.code == Code::add && !step.observer) sources_.emplace_back(step.a, step.b);
    }
    std::sort(sources_.begin(), sources_.end());
    sources_.erase(std::unique(sources_.begin(), sources_.end()), sources_.end());
    size_ = 0;
    fingerprint = {};
  }

  Id obstacle(const Step& step) override {
    if (step.code == Code::add) return encoding_.refuses(step, size_) ? none : 0;
    return (step.a == null_id ? size_ == 0 : nth_with_front(step.a, 0) != none) ? none : 0;
  }

  bool apply(const Step& step, std::uint32_t choice, Word& undo) override {
    if (step.code == Code::add) {
      if (choice > 0 || encoding_.refuses(step, size_)) return false;
      Line& line = lines_[step.b];
      line.values.push_back(step.a);
      enter(step.b, line.values.size() - 1);
      return true;
    }
    const Id producer = step.blind ? nth_stocked(choice) : nth_with_front(step.a, choice);
    if (producer == none) return false;
    undo = producer;
    leave(producer, lines_[producer].head++);
    return true;
  }

  void revert(const Step& step, Word undo) override {
    if (step.code != Code::add) return enter(static_cast<Id>(undo), --lines_[undo].head);
    Line& line = lines_[step.b];
    leave(step.b, line.values.size() - 1);
    line.values.pop_back();
    if (line.head == line.values.size()) stocked_.erase(step.b);
  }

  std::optional<Value> result(const Step& step, std::uint32_t choice) override {
    if (step.code == Code::add || size_ == 0) {
      if (choice > 0) return std::nullopt;
      return step.code == Code::add ? Value(!encoding_.refuses(step, size_)) : Value();
    }
    const Id producer = nth_stocked(choice);
    if (producer == none) return std::nullopt;
    return encoding_.values.value(lines_[producer].front());
  }

 private:
  struct Line {
    std::vector<Id> values;  // those before `head` have left
    std::size_t head = 0;

    Id front() const { return head < values.size() ? values[head] : none; }
  };

  Id nth_stocked(std::uint32_t n) const {
    budget_.spend(n / 4);
    Id producer = stocked_.next(0);
    for (; n > 0 && producer != none; --n) producer = stocked_.next(producer + 1);
    return producer;
  }

  Id nth_with_front(Id value, std::uint32_t n) const {
    auto source = std::lower_bound(sources_.begin(), sources_.end(), std::pair(value, Id{0}));
    for (; source != sources_.end() && source->first == value; ++source) {
      if (lines_[source->second].front() == value && n-- == 0) return source->second;
    }
    return none;
  }

  Fingerprint mark(Id producer, std::size_t place) const {
    return Fingerprint::of(std::uint64_t{producer} << 31 | place, lines_[producer].values[place]);
  }
  void enter(Id producer, std::size_t place) {
    fingerprint += mark(producer, place);
    stocked_.insert(producer);
    ++size_;
  }
  void leave(Id producer, std::size_t place) {
    fingerprint -= mark(producer, place);
    if (lines_[producer].front() == none) stocked_.erase(producer);
    --size_;
  }

  const Encoding& encoding_;
  Budget& budget_;
  std::vector<Line> lines_;                 // by producer
  RankSet stocked_;                         // the producers that have values
  std::vector<std::pair<Id, Id>> sources_;  // each value, and a producer that adds it
  std::size_t size_ = 0;
};

}  // namespace

std::unique_ptr<Machine> make_producer_machine(const Encoding& encoding, Budget& budget) {
  return std::make_unique<ProducerMachine>(encoding, budget);
}

}  // namespace heddle::detail
