// A random walk whose run lengths vary. Choosing afresh at every step almost never lets one thread
// finish a call, let alone several, while another stands in the middle of one; most faults need
// just that. So each execution draws how often it switches, from every step to 1 in 64.
#include "strategies/strategy.hpp"

namespace heddle::detail {
namespace {

class Random final : public Strategy {
 public:
  void begin(const Outlook& outlook) override {
    rng_ = Rng(outlook.seed);
    run_length_ = 1U << rng_.below(7);
    while (run_length_ > 2 && run_length_ * 2 > outlook.steps) run_length_ /= 2;
  }

  ThreadId pick(const Choice& choice) override {
    if (choice.candidates.has(choice.last) && !rng_.one_in(run_length_)) return choice.last;
    return any_of(choice.candidates, rng_);
  }

 private:
  Rng rng_;
  std::uint32_t run_length_ = 1;
};

}  // namespace

std::unique_ptr<Strategy> make_random_strategy() { return std::make_unique<Random>(); }

}  // namespace heddle::detail
