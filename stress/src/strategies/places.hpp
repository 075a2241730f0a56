// What a strategy has learnt about each place in the code where a thread could be held up.
#pragma once

#include <array>
#include <cstdint>
#include <utility>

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
    if (used_ > places_.size() / 2) *this = {};
    ++execution_;
    return std::exchange(met_, 0);
  }

  const Place& visit(std::uintptr_t code) {
    std::size_t slot = code * 0x9e3779b97f4a7c15 >> (64 - kBits);
    while (places_[slot].code != code && places_[slot].number != 0 && used_ < places_.size()) {
      slot = (slot + 1) % places_.size();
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
  static constexpr unsigned kBits = 12;

  std::int64_t visits_ = 0;
  std::uint32_t used_ = 0;
  std::uint32_t execution_ = 0;
  std::uint32_t met_ = 0;
  std::array<Place, 1 << kBits> places_{};
};

}  // namespace heddle::detail
