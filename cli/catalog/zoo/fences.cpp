// The faults that need a stale read. Each lacks one fence.
#include "catalog/zoo/dekker_counter.hpp"
#include "catalog/zoo/eventcount_queue.hpp"
#include "catalog/zoo/guarded_cells.hpp"
#include "catalog/zoo/seqlock.hpp"
#include "catalog/zoo/stealing_deque.hpp"

namespace heddle::catalog {
namespace {

constexpr auto as_stealing_deque = []<class Deque>(std::string name) {
  return Test<Deque>(std::move(name), models::Deque{})
      .op("push_back", &Deque::push_back, OneThread{"owner"}, Weight{2})
      .op("pop_back", &Deque::pop_back, OneThread{"owner"})
      .op("pop_front", &Deque::pop_front);
};

constexpr auto as_two_sided_counter = []<class Counter>(std::string name) {
  return Test<Counter>(std::move(name), models::Counter{})
      .op("add", &Counter::add, OneThread{"adder"})
      .op("read", &Counter::read, OneThread{"reader"});
};

constexpr auto as_register = []<class Register>(std::string name) {
  return Test<Register>(std::move(name), models::Register{.initial = 0})
      .op("write", &Register::write)
      .op("read", &Register::read);
};

}  // namespace

std::vector<Specimen> zoo_of_fences() {
  return {
      specimen<StealingDeque>("unfenced-deque", as_stealing_deque),
      specimen<DekkerCounter>("unfenced-dekker", as_two_sided_counter),
      specimen<HazardCell>("unfenced-hazard", as_register),
      specimen<EpochCell>("unfenced-epoch", as_register),
      specimen<Seqlock>("unfenced-seqlock", as_register),
      specimen<EventcountQueue>("unfenced-eventcount", as_queue),
  };
}

}  // namespace heddle::catalog
