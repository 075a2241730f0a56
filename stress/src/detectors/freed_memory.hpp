// Use after free, and double free.
#pragma once

#include "detectors/detector.hpp"
#include "runtime/heap.hpp"
#include "runtime/tracer.hpp"

namespace heddle::detail {

class FreedMemoryDetector final : public Detector {
 public:
  FreedMemoryDetector(Heap& heap, const Tracer& tracer) : heap_(heap), tracer_(tracer) {}

  void see(const Thread& thread, const Access& access) override {
    Heap::Block* const block = heap_.find(access.address);
    if (block == nullptr) return;
    if (!block->live) report(thread, access, *block);
    block->touched = true;
  }

 private:
  [[noreturn]] void report(const Thread& thread, Access access,
                           const Heap::Block& block) const;

  Heap& heap_;
  const Tracer& tracer_;
};

}  // namespace heddle::detail
