// heddle's own watcher: the list of its detectors, each of which is told everything.
#pragma once

#include <tuple>

#include "detectors/freed_memory.hpp"
#include "detectors/leaks.hpp"
#include "detectors/races.hpp"
#include "detectors/watcher.hpp"

namespace heddle::detail {

template <class... Each>
class DetectorList final : public Watcher, private Each... {
 public:
  explicit DetectorList(const Scene& scene)
      : Each(scene)..., order_(scene.order), needs_order_(scene.watching.races) {}

  void diverge(unsigned threads) override {
    if (!(needs_order_ || notes_races_) || order_.on()) return;
    order_.start(threads);
    (Each::diverge(), ...);
  }
  void converge() override { order_.stop(); }
  void branch(const Thread& parent, const Thread& child) override {
    if (!order_.on()) return;
    order_.branch(parent.id, child.id);
    (Each::branch(), ...);
    if (child.position.call != life_of(child.id, 0)) order_.forget(stacks_of(child.id));
  }
  void acquire(ThreadId thread, std::uintptr_t address) override {
    order_.acquire(thread, address);
  }
  void release(ThreadId thread, std::uintptr_t address) override {
    order_.release(thread, address);
  }
  void use(const Thread& thread, std::uintptr_t address, bool renews) override {
    if (renews) return see(thread, {address, 1, Access::write});
    operate(thread, {address, 1, Access::atomic_read}, false, Order::relaxed);
  }
  void end(std::span<const Range> waiting) override { (Each::end(waiting), ...); }

  [[gnu::always_inline]] bool put_off(const Thread& thread, const Access& access, bool own_stack) {
    return (Each::put_off(thread, access, own_stack) && ...);
  }
  void see(const Thread& thread, const Access& access) { (Each::see(thread, access), ...); }
  void touch(const Thread& thread, std::uintptr_t address) { (Each::touch(thread, address), ...); }
  void operate(const Thread& thread, const Access& access, bool reads, Order order) {
    if (!order_.on()) return;
    order_.operate(thread.id, access, reads, order,
                   [this, &thread, kind = access.kind](std::uint64_t word, std::uint8_t bytes,
                                                       const Shadow::Cell& cell, ClockId atomic) {
                     (Each::see_atomic(thread, kind, word, bytes, cell, atomic), ...);
                   });
  }
  void written_elsewhere(Range range) { (Each::written_elsewhere(range), ...); }
  void allocated(const Thread& thread, std::uintptr_t address) {
    (Each::allocated(thread, address), ...);
  }
  void freed_again(const Thread& thread, std::uintptr_t address) {
    (Each::freed_again(thread, address), ...);
  }
  void kept_by_library(std::uintptr_t word) { (Each::kept_by_library(word), ...); }
  void thread_ends() { (Each::thread_ends(), ...); }
  void excuse(Range range) { (Each::excuse(range), ...); }
  void rewind() { (Each::rewind(), ...); }
  [[nodiscard]] bool seeks_leaks() const { return this->LeakDetector::is_on(); }
  [[nodiscard]] bool is_blank() const { return (Each::is_blank() && ...); }

  // Where races are no failure, they may still be looked for, so that `coverage` hears of them.
  void note_races(bool on) { notes_races_ = on; }

 private:
  HappensBefore& order_;
  bool needs_order_;
  bool notes_races_ = false;
};

// The first to find fault with an access has the say.
using Detectors = DetectorList<FreedMemoryDetector, RaceDetector, LeakDetector>;

}  // namespace heddle::detail
