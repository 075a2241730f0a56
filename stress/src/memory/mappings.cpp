#include "memory/mappings.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

namespace heddle::detail {

void Mappings::begin() {
  gone_.clear();
  cursor_ = kFirst;
  first_serial_ = next_serial_;
}

void Mappings::rewind() {
  if (live_.empty()) return;
  for (const auto& [end, piece] : std::exchange(live_, {})) {
    munmap(piece.range.data(), piece.range.size());
  }
}

// A page is left free on each side, so that a pointer to the end of one is in no other.
std::uintptr_t Mappings::place(std::size_t size, std::size_t alignment) const {
  const auto gap = static_cast<std::size_t>(getpagesize());
  const auto aligned = [&](std::uintptr_t at) { return (at + alignment - 1) & ~(alignment - 1); };
  std::uintptr_t address = aligned(cursor_);
  for (auto next = live_.upper_bound(address - gap);
       next != live_.end() && next->second.range.begin < address + size + gap; ++next) {
    address = std::max(address, aligned(next->first + gap));
  }
  return address;
}

void Mappings::add(Piece piece) {
  // One that is laid over another, as over a reservation, is part of that.
  const Piece* const under = find(piece.range.begin);
  piece.serial = under != nullptr ? under->serial : next_serial_++;
  cut_out(piece.range);
  live_.emplace(piece.range.end, piece);
  if (kMapped.contains(piece.range.end)) {
    cursor_ = std::max(cursor_, piece.range.end + static_cast<std::size_t>(getpagesize()));
  }
}

void Mappings::remove(const Piece& gone, bool reuse) {
  cut_out(gone.range);
  gone_.push_back(gone);
  if (reuse && kMapped.contains(gone.range.begin)) cursor_ = gone.range.begin;
}

void Mappings::cut_out(Range range) {
  for (auto next = live_.upper_bound(range.begin);
       next != live_.end() && next->second.range.begin < range.end;) {
    Piece piece = next->second;
    const Range whole = piece.range;
    next = live_.erase(next);
    for (const Range rest : {Range{whole.begin, range.begin}, {range.end, whole.end}}) {
      piece.range = rest;
      if (rest.begin < rest.end) live_.emplace(rest.end, piece);
    }
  }
}

const Mappings::Piece* Mappings::find(std::uintptr_t address) const {
  const auto next = live_.upper_bound(address);
  return next != live_.end() && next->second.range.contains(address) ? &next->second : nullptr;
}

const Mappings::Piece* Mappings::find_gone(std::uintptr_t address) const {
  if (find(address) != nullptr) return nullptr;
  for (std::size_t i = gone_.size(); i-- > 0;) {
    if (gone_[i].range.contains(address)) return &gone_[i];
  }
  return nullptr;
}

bool Mappings::overlaps(Range range) const {
  const auto next = live_.upper_bound(range.begin);
  return next != live_.end() && next->second.range.begin < range.end;
}

bool Mappings::covers(Range range) const {
  while (range.begin < range.end) {
    const Piece* const piece = find(range.begin);
    if (piece == nullptr) return false;
    range.begin = piece->range.end;
  }
  return true;
}

}  // namespace heddle::detail
