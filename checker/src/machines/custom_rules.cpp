// A user's model. Each distinct state is kept once, and the word is its number.
#include <unordered_map>

#include "machines/machine.hpp"

namespace heddle::detail {
namespace {

class CustomRules final : public Rules {
 public:
  CustomRules(const Encoding& encoding, Budget& budget)
      : encoding_(encoding), parts_(encoding.model.custom), budget_(budget) {
    nondeterministic = true;
  }

  Word start() override {
    states_.clear();
    by_hash_.clear();
    stepped_from_ = forgotten;
    return intern(parts_.initial());
  }

  bool next(Word& state, const Step& step, std::uint32_t choice) override {
    const auto& outcomes = outcomes_of(state, step);
    if (choice >= outcomes.size()) return false;
    state = intern(outcomes[choice].state);
    return true;
  }

  std::optional<Value> result(Word state, const Step& step, std::uint32_t choice) override {
    const auto& outcomes = outcomes_of(state, step);
    return choice < outcomes.size() ? std::optional(outcomes[choice].result) : std::nullopt;
  }

 private:
  // The search asks for one choice after another, so the last answer is kept.
  const std::vector<Outcome<AnyState>>& outcomes_of(Word state, const Step& step) {
    const std::pair key(step.index, bool{step.blind});
    if (stepped_from_ == state && stepped_ == key) return outcomes_;
    budget_.spend(16);  // copying and hashing a state is far dearer than a built-in step
    const Operation& op = encoding_.operation(step);
    const Call call{encoding_.history->name(op), op.args(), step.blind ? nullptr : &op.result()};
    stepped_from_ = forgotten;
    outcomes_.clear();
    parts_.step(states_[state].get(), call, outcomes_);
    if (!step.blind) {
      std::erase_if(outcomes_, [&](const auto& outcome) { return outcome.result != op.result(); });
    }
    stepped_from_ = state;
    stepped_ = key;
    return outcomes_;
  }

  Word intern(const AnyState& state) {
    const std::size_t hash = parts_.hash(state.get());
    for (auto [entry, end] = by_hash_.equal_range(hash); entry != end; ++entry) {
      budget_.spend(1);
      if (parts_.equal(states_[entry->second].get(), state.get())) return entry->second;
    }
    if (states_.size() == states_.capacity()) budget_.expect(states_.size() * 32);
    by_hash_.emplace(hash, states_.size());
    states_.push_back(state);
    return states_.size() - 1;
  }

  const Encoding& encoding_;
  const CustomParts& parts_;
  Budget& budget_;
  std::vector<AnyState> states_;
  std::unordered_multimap<std::size_t, Word> by_hash_;
  Word stepped_from_ = forgotten;
  std::pair<std::uint32_t, bool> stepped_;
  std::vector<Outcome<AnyState>> outcomes_;
};

}  // namespace

std::unique_ptr<Rules> make_custom_rules(const Encoding& encoding, Budget& budget) {
  return std::make_unique<CustomRules>(encoding, budget);
}

}  // namespace heddle::detail
