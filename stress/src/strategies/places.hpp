// What a strategy has learnt about each place in the code where a thread could be held up.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace heddle::detail {

class Places {
 public:
  struct Place {
    std::uintptr_t code = 0;
    std::uint32_t number = 0;  // in the order first met, since addresses differ from run to run
    std::uint32_t visits = 0;
    std::uint32_t executions = 0;  // that have come here
    std::uint32_t last_execution = 0;
  };

  // Starts an execution, and returns how many places the last one came to.
  std::uint32_t begin() {
    if (used_ > kRoom / 2) *this = {};
    ++execution_;
    return std::exchange(met_, 0);
  }

  const Place& visit(std::uintptr_t code) {
    if (places_.empty()) places_.resize(kRoom);
    std::size_t slot = code * 0x9e3779b97f4a7c15 >> (64 - kBits);
    while (places_[slot].code != code && places_[slot].number != 0 && used_ < kRoom) {
      slot = (slot + 1) % kRoom;
    }
    Place& place = places_[slot];
    if (place.number == 0) place = {code, ++used_};
    ++visits_;
    ++place.visits;
    const unsigned first = std::exchange(place.last_execution, execution_) != execution_ ? 1 : 0;
    place.executions += first;
    met_ += first;
    return place;
  }

  [[nodiscard]] std::uint32_t size() const { return used_; }
  [[nodiscard]] std::int64_t visits() const { return visits_; }

 private:
  static constexpr unsigned kBits = 11;
  static constexpr std::size_t kRoom = 1 << kBits;

  std::int64_t visits_ = 0;
  std::uint32_t used_ = 0;
  std::uint32_t execution_ = 0;
  std::uint32_t met_ = 0;
  std::vector<Place> places_;  // a hash table, made at the first visit
};

}  // namespace heddle::detail
