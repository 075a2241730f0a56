// A set of the sweep's configurations, less those that others make needless.
#pragma once

#include <bit>
#include <span>
#include <vector>

#include "machines/machine.hpp"

namespace heddle::detail {

// A configuration is a row of words: the state, a bit for each open step that has been taken, its
// place in the trail, and a bit for each pending step that has been spent.
//
// One row *dominates* another with the same state if it has taken the same compulsory steps, at
// least the same observers, and at most the same optional and pending steps: whatever the other can
// go on to do, it can too.
class Frontier {
 public:
  enum Column : std::size_t { state, taken, trail, spent };

  // Keeps at most `beam` rows that agree in their state and their compulsory steps.
  void reset(std::size_t width, std::uint32_t beam, Word observers, Word optionals) {
    width_ = width;
    beam_ = beam;
    observers_ = observers;
    free_ = observers | optionals;
    words_.clear();
    links_.clear();
    heads_.assign(16, none);
    overflowed = false;
  }

  std::uint32_t size() const { return static_cast<std::uint32_t>(links_.size()); }
  bool alive(std::uint32_t row) const { return links_[row] != dead; }
  std::span<const Word> operator[](std::uint32_t row) const { return {at(row), width_}; }

  // Returns whether the row was kept.
  bool insert(const Word* row, Budget& budget) {
    std::uint32_t alike = 0;
    for (std::uint32_t* link = &heads_[bucket(row)]; *link != none;) {
      const Word* other = at(*link);
      budget.spend(1);
      if (other[state] == row[state] && ((other[taken] ^ row[taken]) & ~free_) == 0) {
        if (dominates(other, row)) return false;
        if (dominates(row, other)) {
          unlink(link);
          continue;
        }
        ++alike;
      }
      link = &links_[*link];
    }
    if (alike >= beam_ && !make_room(row)) return false;
    if (words_.size() + width_ > words_.capacity()) budget.expect(words_.size() * 2 * sizeof(Word));
    words_.insert(words_.end(), row, row + width_);
    links_.push_back(none);
    link(size() - 1);
    if (size() > heads_.size()) rehash(budget);
    return true;
  }

  void release() {
    release_if_large(words_);
    release_if_large(links_);
    release_if_large(heads_);
  }

  // Whether the beam has dropped a row that no other dominates.
  bool overflowed = false;

 private:
  static constexpr std::uint32_t dead = none - 1;

  const Word* at(std::uint32_t row) const { return words_.data() + row * width_; }
  std::size_t bucket(const Word* row) const {
    return scramble(row[state] * 0x9e3779b97f4a7c15U + (row[taken] & ~free_)) & (heads_.size() - 1);
  }
  Word debts(const Word* row) const { return (row[taken] ^ observers_) & free_; }

  bool dominates(const Word* x, const Word* y) const {
    Word extra = debts(x) & ~debts(y);
    for (std::size_t i = spent; i < width_; ++i) extra |= x[i] & ~y[i];
    return extra == 0;
  }
  int cost(const Word* row) const {
    int sum = std::popcount(debts(row));
    for (std::size_t i = spent; i < width_; ++i) sum += std::popcount(row[i]);
    return sum;
  }

  // Drops the dearest row like this one, unless that is this one.
  bool make_room(const Word* row) {
    overflowed = true;
    std::uint32_t* dearest = nullptr;
    int most = cost(row);
    for (std::uint32_t* link = &heads_[bucket(row)]; *link != none; link = &links_[*link]) {
      const Word* other = at(*link);
      if (other[state] != row[state] || ((other[taken] ^ row[taken]) & ~free_) != 0) continue;
      if (const int price = cost(other); price > most) {
        most = price;
        dearest = link;
      }
    }
    if (dearest != nullptr) unlink(dearest);
    return dearest != nullptr;
  }

  void link(std::uint32_t row) { links_[row] = std::exchange(heads_[bucket(at(row))], row); }
  void unlink(std::uint32_t* link) { *link = std::exchange(links_[*link], dead); }
  void rehash(Budget& budget) {
    budget.assign(heads_, heads_.size() * 4, none);
    for (std::uint32_t row = 0; row < size(); ++row) {
      budget.tick();
      if (alive(row)) link(row);
    }
  }

  std::size_t width_ = 0;
  std::uint32_t beam_ = 0;
  Word observers_ = 0;
  Word free_ = 0;
  std::vector<Word> words_;
  std::vector<std::uint32_t> links_;  // by row: the next in its bucket
  std::vector<std::uint32_t> heads_;
};

}  // namespace heddle::detail
