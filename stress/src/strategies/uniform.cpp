// Chooses afresh at every step. It is weak, and is here as the baseline that others are measured
// by.
#include "strategies/strategy.hpp"

namespace heddle::detail {
namespace {

class Uniform final : public Strategy {
 public:
  void begin(const Outlook& outlook) override { rng_ = Rng(outlook.seed); }
  ThreadId pick(const Choice& choice) override { return any_of(choice.candidates, rng_); }

 private:
  Rng rng_;
};

}  // namespace

std::unique_ptr<Strategy> make_uniform_strategy() { return std::make_unique<Uniform>(); }

}  // namespace heddle::detail
