#include "strategies/strategies.hpp"

#include <array>

#include "strategies/aba_trap.hpp"

namespace heddle::detail {
namespace {

struct Entry {
  std::string_view name;
  std::unique_ptr<Strategy> (*make)();
  // Its shares of the mixed strategy: of each scenario's first execution, and of the later ones.
  // `ci/bench finding` shows what they are worth.
  std::array<unsigned, 2> shares;
};

constexpr std::array kStrategies = {
    Entry{"ambush", make_ambush_strategy, {22, 10}},
    Entry{"stall", make_stall_strategy, {2, 5}},
    Entry{"surw", make_surw_strategy, {0, 8}},  // it learns from the execution before
    Entry{"pct", [] { return make_pct_strategy(); }, {0, 1}},
    Entry{"pos", make_pos_strategy, {1, 1}},
    Entry{"random", make_random_strategy, {1, 1}},
    Entry{"uniform", make_uniform_strategy, {1, 1}},
};

constexpr std::string_view kMixed = "mixed";

// Hands each execution to one of the others, and sets a trap for ABA on top of it.
class Mixed final : public Strategy {
 public:
  Mixed() {
    for (const Entry& entry : kStrategies) {
      strategies_.push_back(entry.make());
      for (std::size_t i = 0; i < shares_.size(); ++i) {
        shares_[i].insert(shares_[i].end(), entry.shares[i], strategies_.back().get());
      }
    }
  }

  void begin(const Outlook& outlook) override {
    const std::vector<Strategy*>& shares = shares_[outlook.past.empty() ? 0 : 1];
    chosen_ = shares[Rng(~outlook.seed).below(shares.size())];
    chosen_->begin(outlook);
    trap_.begin(scramble(outlook.seed));
  }

  void admit(ThreadId thread) override { chosen_->admit(thread); }

  [[gnu::flatten]] ThreadId pick(const Choice& choice) override {
    return chosen_->pick({trap_.narrow(choice), choice.last, choice.threads});
  }

 private:
  std::vector<std::unique_ptr<Strategy>> strategies_;
  std::array<std::vector<Strategy*>, 2> shares_;
  Strategy* chosen_ = nullptr;
  AbaTrap trap_;
};

}  // namespace

std::vector<std::string> strategy_names() {
  std::vector<std::string> names{std::string(kMixed)};
  for (const Entry& entry : kStrategies) names.emplace_back(entry.name);
  names.emplace_back(kExhaustive);
  return names;
}

std::unique_ptr<Strategy> make_strategy(std::string_view name) {
  if (name == kMixed) return std::make_unique<Mixed>();
  for (const Entry& entry : kStrategies) {
    if (entry.name == name) return entry.make();
  }
  return nullptr;
}

}  // namespace heddle::detail
