#include "strategies/whims.hpp"

#include <algorithm>
#include <utility>

namespace heddle::detail {

// Faults of order need few stale reads, at the right places. So an execution either arms a few
// places in the code, each with the same chance however often it runs, or spreads its few over all
// the loads that have a choice. A very short one may also take every other chance.
unsigned Whims::begin(std::uint64_t seed, bool weak, std::uint32_t steps) {
  rng_ = Rng(scramble(seed) + 1);
  credit_ = std::min<std::int64_t>(credit_ + 100 + steps / 32, 1 << 20);
  const unsigned topics = rng_.one_in(4) ? bit_of(Topic::loop) : 0;
  if (const std::uint32_t counted = std::exchange(counted_steps_, 0); counted != 0) {
    const double seen = static_cast<double>(chances_) / counted;
    chances_a_step_ = chances_a_step_ < 0 ? seen : (3 * chances_a_step_ + seen) / 4;
  }
  stale_left_ = chances_ = 0;
  if (!weak) return topics;

  constexpr std::uint32_t kShort = 8;
  places_.begin();
  const std::uint32_t places = std::max(places_.size(), 1U);
  const auto chances =
      static_cast<std::uint32_t>((chances_a_step_ < 0 ? 0.1 : chances_a_step_) * steps);
  if (chances_a_step_ < 0 || rng_.one_in(8)) counted_steps_ = std::max(steps, 1U);
  stale_left_ = rng_.pick({1U, 2U, 2U, 3U});
  early_stores_ = rng_.one_in(4);
  arming_ = rng_.next();
  armed_below_ = 0;
  odds_ = std::max(chances / stale_left_, 2U);
  if (chances <= kShort && rng_.one_in(2)) {
    stale_left_ = kShort;
    early_stores_ = true;
    odds_ = 2;
  } else if (!rng_.one_in(3)) {
    armed_below_ = ~std::uint64_t{0} / places * std::min(rng_.pick({1U, 1U, 2U, 3U}), places);
    odds_ = rng_.pick({1U, 1U, 2U, 4U, 8U});
  }
  return topics | bit_of(Topic::stale);
}

std::uint32_t Whims::answer(const Question& question) {
  return question.occasion.topic == Topic::loop ? on_loop(question) : on_stale(question);
}

void Whims::ran_out(std::uintptr_t code, std::uint32_t steps, bool ended) {
  loops_[code] = ended ? steps + 1 : 0;
  if (!ended) credit_ -= steps;
}

// A loop that did not end once is not tried again, and a long one is tried less often. Each
// execution earns a little towards trying the next, so that those which never end take a small
// share.
std::uint32_t Whims::on_loop(const Question& question) {
  if (question.trivial) return kGiveWay;
  if (question.usual == kRunOut) return kRunOut;
  const auto known = loops_.find(question.code);
  const bool tried = known != loops_.end();
  if (tried ? known->second == 0 : credit_ < 0) return kGiveWay;
  const std::uint32_t odds = tried ? std::clamp(known->second / 4000, 2U, 16U) : 1;
  if (question.options > kRunOut && rng_.one_in(odds)) return kRunOut;
  return tried && known->second < 1000 ? kGoOn : kGiveWay;
}

std::uint32_t Whims::on_stale(const Question& question) {
  ++chances_;
  if (stale_left_ == 0 || (question.trivial && !early_stores_)) return 0;
  const Places::Place& place = places_.visit(question.code);
  if (armed_below_ != 0 && scramble(arming_ + place.number) >= armed_below_) return 0;
  if (!rng_.one_in(odds_)) return 0;
  --stale_left_;
  return rng_.pick({1U, question.options - 1, rng_.between(1, question.options - 1)});
}

}  // namespace heddle::detail
