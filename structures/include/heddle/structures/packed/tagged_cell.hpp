// A cell of the lock-free array, which any number of helpers may fill at once.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

#include <heddle/structures/marker.hpp>
#include <heddle/structures/packed/array.hpp>

namespace heddle::structures::detail::packed {

// Section 5 writes keys and values with SC, so that a helper that comes too late fails. Here each
// half of them shares a word with 32 bits of the version that wrote it, and CAS does the same.
class TaggedCell {
 public:
  Ordinal key() const { return join(halves_[0].load(), halves_[1].load()); }
  std::uint64_t value() const { return join(halves_[2].load(), halves_[3].load()); }

  // Takes the cell from `vacant` to holding the element, unless it has left that state. All who
  // call this with one `vacant` must bring the same element. Wait-free.
  void fill(State vacant, const Element& element) {
    std::array<std::uint64_t, 4> linked{};
    for (std::size_t i = 0; i < linked.size(); ++i) linked[i] = halves_[i].load();
    if (state.load() != vacant.bits) {
      HEDDLE_MARK("packed-markers/fill-too-late");
      return;
    }
    store_conditional(linked, vacant, element);
  }

  // The same for a cell that has never been used, and so needs no LL.
  void initialize(const Element& element) { store_conditional({}, State{0}, element); }

  // Changes the value, unless the cell has left `marked`. All who call this with one such state
  // must bring the same value. Wait-free.
  void assign(State marked, std::uint64_t new_value) {
    std::uint64_t high = halves_[2].load();
    std::uint64_t low = halves_[3].load();
    if (state.load() != marked.bits) return;
    halves_[2].compare_exchange_strong(high, join(marked.version(), new_value >> 32U));
    halves_[3].compare_exchange_strong(low, join(marked.version(), new_value));
  }

  std::atomic<std::uint64_t> state{0};

 private:
  static constexpr std::uint64_t half_mask = 0xffff'ffff;

  static std::uint64_t join(std::uint64_t high, std::uint64_t low) {
    return high << 32U | (low & half_mask);
  }

  // A CAS that fails here has lost to another helper, which stored the same.
  void store_conditional(std::array<std::uint64_t, 4> linked, State vacant,
                         const Element& element) {
    const State filled = vacant.next(element.kind);
    const std::array parts{element.key >> 32U, element.key, element.value >> 32U, element.value};
    for (std::size_t i = 0; i < parts.size(); ++i) {
      halves_[i].compare_exchange_strong(linked[i], join(filled.version(), parts[i]));
    }
    state.compare_exchange_strong(vacant.bits, filled.bits);
  }

  std::array<std::atomic<std::uint64_t>, 4> halves_{};
};

}  // namespace heddle::structures::detail::packed
