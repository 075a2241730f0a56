#include "strategies/strategies.hpp"

#include <array>

namespace heddle::detail {
namespace {

struct Entry {
  std::string_view name;
  std::unique_ptr<Strategy> (*make)();
  unsigned share;  // of the executions of the mixed strategy
};

constexpr std::array kStrategies = {
    Entry{"random", make_random_strategy, 1}, Entry{"pct", [] { return make_pct_strategy(); }, 1},
    Entry{"pos", make_pos_strategy, 1},       Entry{"surw", make_surw_strategy, 1},
    Entry{"stall", make_stall_strategy, 4},   Entry{"uniform", make_uniform_strategy, 0},
};

constexpr std::string_view kMixed = "mixed";

// Hands each execution to one of the others.
class Mixed final : public Strategy {
 public:
  Mixed() {
    for (const Entry& entry : kStrategies) {
      strategies_.push_back(entry.make());
      shares_.insert(shares_.end(), entry.share, strategies_.back().get());
    }
  }

  void begin(const Outlook& outlook) override {
    chosen_ = shares_[Rng(~outlook.seed).below(shares_.size())];
    chosen_->begin(outlook);
  }

  ThreadId pick(const Choice& choice) override { return chosen_->pick(choice); }

 private:
  std::vector<std::unique_ptr<Strategy>> strategies_;
  std::vector<Strategy*> shares_;
  Strategy* chosen_ = nullptr;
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
