// Use after free, and double free.
#pragma once

#include "detectors/detector.hpp"

namespace heddle::detail {

class FreedMemoryDetector : public Detector {
 public:
  explicit FreedMemoryDetector(const Scene& scene) : heap_(scene.heap), tracer_(scene.tracer) {}

  void see(const Thread& thread, const Access& access) {
    if (!heap_.in_use(access.address)) look_up(thread, access.address, access.kind);
  }
  void touch(const Thread& thread, std::uintptr_t address) {
    see(thread, {address, 1, Access::atomic_read});
  }

 private:
  void look_up(const Thread& thread, std::uintptr_t address, Access::Kind kind);
  [[noreturn]] void report(const Thread& thread, const Access& access,
                           const Heap::Block& block) const;

  Heap& heap_;
  const Tracer& tracer_;
};

}  // namespace heddle::detail
