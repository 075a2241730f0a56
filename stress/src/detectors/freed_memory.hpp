// Use after free, and double free.
#pragma once

#include "detectors/detector.hpp"
#include "memory/heap.hpp"
#include "memory/tracer.hpp"

namespace heddle::detail {

class FreedMemoryDetector final : public Detector {
 public:
  FreedMemoryDetector(Heap& heap, const Tracer& tracer) : heap_(heap), tracer_(tracer) {}

  void see(const Thread& thread, const Access& access) override {
    if (!heap_.in_use(access.address)) look_up(thread, access.address, access.kind);
  }

 private:
  void look_up(const Thread& thread, std::uintptr_t address, Access::Kind kind);
  [[noreturn]] void report(const Thread& thread, const Access& access,
                           const Heap::Block& block) const;

  Heap& heap_;
  const Tracer& tracer_;
};

}  // namespace heddle::detail
