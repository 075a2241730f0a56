// A bag: a count for each value. Only a removal whose result is not known has a choice.
#include "machines/machine.hpp"
#include "support/rank_set.hpp"

namespace heddle::detail {
namespace {

class BagMachine final : public Machine {
 public:
  BagMachine(const Encoding& encoding, Budget& budget, const bool& lookahead)
      : encoding_(encoding), budget_(budget), lookahead_(lookahead) {
    nondeterministic = true;
  }

  void start(const Problem& problem) override {
    if (stock_.size() < encoding_.values.size()) {
      budget_.assign(stock_, encoding_.values.size());
      spare_.reset(encoding_.values.size());
    }
    for (const Step& step : problem.steps) {
      if (step.a != none) stock_[step.a] = {.surplus = lookahead_ ? 0 : 1};
    }
    for (Id value = spare_.next(0); value != none; value = spare_.next(value)) spare_.erase(value);
    for (const Step& step : lookahead_ ? problem.steps : problem.steps.first(0)) {
      if (step.observer) continue;
      stock_[step.a].surplus += step.code == Code::add ? 1 : step.optional ? 0 : -1;
    }
    size_ = 0;
    fingerprint = {};
  }

  Id obstacle(const Step& step) override {
    if (step.code == Code::add) return full(step) ? none : 0;
    return (step.a == null_id ? size_ == 0 : stock_[step.a].count > 0) ? none : 0;
  }
  bool apply(const Step& step, std::uint32_t choice, Word& undo) override {
    const bool adds = step.code == Code::add;
    const Id value = !adds && step.blind ? nth_spare(choice) : choice == 0 ? step.a : none;
    if (value == none || (adds ? full(step) : stock_[value].count == 0)) return false;
    undo = value;
    adds ? put(value) : take(value);
    return true;
  }
  void revert(const Step& step, Word undo) override {
    step.code == Code::add ? take(step.a) : put(static_cast<Id>(undo));
  }
  std::optional<Value> result(const Step& step, std::uint32_t choice) override {
    if (step.code == Code::add || size_ == 0) {
      if (choice > 0) return std::nullopt;
      return step.code == Code::add ? Value(!full(step)) : Value();
    }
    const Id value = nth_spare(choice);
    return value == none ? std::nullopt : std::optional(encoding_.values.value(value));
  }

 private:
  struct Stock {
    std::uint32_t count = 0;
    std::int32_t surplus = 0;  // above 0 unless other removals are known to need every copy
  };

  bool full(const Step& add) const { return encoding_.refuses(add, size_); }
  Id nth_spare(std::uint32_t n) const {
    budget_.spend(n / 4);
    Id value = spare_.next(0);
    for (; n > 0 && value != none; --n) value = spare_.next(value + 1);
    return value;
  }
  void put(Id value) {
    if (stock_[value].count++ == 0 && stock_[value].surplus > 0) spare_.insert(value);
    fingerprint += Fingerprint::of(0, value);
    ++size_;
  }
  void take(Id value) {
    if (--stock_[value].count == 0) spare_.erase(value);
    fingerprint -= Fingerprint::of(0, value);
    --size_;
  }

  const Encoding& encoding_;
  Budget& budget_;
  const bool& lookahead_;
  std::vector<Stock> stock_;  // by value
  RankSet spare_;             // the values that are there and have a surplus
  std::size_t size_ = 0;
};

}  // namespace

std::unique_ptr<Machine> make_bag_machine(const Encoding& encoding, Budget& budget,
                                          const bool& lookahead) {
  return std::make_unique<BagMachine>(encoding, budget, lookahead);
}

}  // namespace heddle::detail
