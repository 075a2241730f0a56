// Use after free, and double free, of the heap's blocks and those of declared allocators.
#pragma once

#include "detectors/detector.hpp"

namespace heddle::detail {

class FreedMemoryDetector : public Detector {
 public:
  explicit FreedMemoryDetector(const Scene& scene)
      : heap_(scene.heap), declared_(scene.declared), tracer_(scene.tracer) {}

  [[gnu::always_inline]] bool put_off(const Thread&, const Access& access, bool own_stack) const {
    return own_stack || !declared_.span().contains(access.address);
  }
  void see(const Thread& thread, const Access& access) {
    if (!heap_.in_use(access.address)) look_up(thread, access.address, access.kind);
    if (declared_.span().end != 0) [[unlikely]]
      see_declared(thread, access);
  }
  void touch(const Thread& thread, std::uintptr_t address) {
    see(thread, {address, 1, Access::atomic_read});
  }
  void freed_again(const Thread& thread, std::uintptr_t address) const;

 private:
  void look_up(const Thread& thread, std::uintptr_t address, Access::Kind kind);
  void see_declared(const Thread& thread, const Access& access);
  [[noreturn]] void report(const Thread& thread, const Access& access,
                           const DeclaredBlocks::Block& block) const;
  [[noreturn]] void report(const Thread& thread, const Access& access, Range block,
                           const Tracer::Life* life) const;

  Heap& heap_;
  DeclaredBlocks& declared_;
  const Tracer& tracer_;
};

}  // namespace heddle::detail
