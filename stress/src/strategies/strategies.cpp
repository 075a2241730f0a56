#include "strategies/strategies.hpp"

#include <array>
#include <utility>

#include "strategies/aba_trap.hpp"
#include "strategies/forced_steps.hpp"

namespace heddle::detail {
namespace {

struct Entry {
  std::string_view name;
  std::unique_ptr<Strategy> (*make)();
  // Its shares of the mixed strategy: of a scenario's first execution, of its later ones, and of a
  // program's. `ci/bench finding` shows what they are worth.
  std::array<unsigned, 3> shares;
};

constexpr std::array kStrategies = {
    Entry{"ambush", make_ambush_strategy, {22, 10, 1}},
    Entry{"stall", make_stall_strategy, {2, 5, 1}},
    Entry{"surw", make_surw_strategy, {0, 8, 3}},  // it learns from the execution before
    Entry{"window", make_window_strategy, {4, 9, 0}},
    Entry{"sites", make_sites_strategy, {1, 2, 8}},
    Entry{"pct", [] { return make_pct_strategy(); }, {0, 0, 0}},
    Entry{"pos", make_pos_strategy, {1, 1, 2}},
    Entry{"random", make_random_strategy, {1, 1, 1}},
    Entry{"uniform", make_uniform_strategy, {0, 0, 0}},
};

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
    const std::vector<Strategy*>& shares = shares_[outlook.threads == 0   ? 2
                                                   : outlook.past.empty() ? 0
                                                                          : 1];
    chosen_ = shares[Rng(~outlook.seed).below(shares.size())];
    chosen_->begin(outlook);
    trap_.begin(scramble(outlook.seed));
    forced_.begin(outlook.seed + 1);
    loop_has_ended_ = false;
  }

  void admit(ThreadId thread) override {
    chosen_->admit(thread);
    forced_.admit(thread);
  }

  // Running a long loop out is dear, and what it is for is another thread's step just as it ends.
  void ran_out(std::uintptr_t loop, std::uint32_t steps, bool ended) override {
    Strategy::ran_out(loop, steps, ended);
    loop_has_ended_ = ended && ++loops_ended_ % 4 != 0;
  }

  [[gnu::flatten]] ThreadId pick(const Choice& choice) override {
    if (std::exchange(loop_has_ended_, false) && choice.candidates.several())
      return chosen_->pick({choice.candidates.without(choice.last), choice.last, choice.threads});
    if (const ThreadId next = forced_.next(choice); next != kNobody) return next;
    return chosen_->pick({trap_.narrow(choice), choice.last, choice.threads});
  }

 private:
  std::vector<std::unique_ptr<Strategy>> strategies_;
  std::array<std::vector<Strategy*>, 3> shares_;
  Strategy* chosen_ = nullptr;
  AbaTrap trap_;
  ForcedSteps forced_;
  unsigned loops_ended_ = 0;
  bool loop_has_ended_ = false;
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
