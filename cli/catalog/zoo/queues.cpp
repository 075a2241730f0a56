#include "catalog/zoo/monitor_queue.hpp"
#include "catalog/zoo/recycling_queue.hpp"
#include "catalog/zoo/spsc_ring.hpp"
#include "catalog/zoo/ticket_ring.hpp"
#include "catalog/zoo/two_stack_queue.hpp"

namespace heddle::catalog {
namespace {

constexpr auto as_ring = []<class Ring>(std::string name) {
  return queue_test<Ring>(std::move(name), {.capacity = Ring::kCapacity});
};

constexpr auto as_spsc_ring = []<class Ring>(std::string name) {
  return Test<Ring>(std::move(name), models::Queue{.capacity = Ring::kCapacity})
      .op("enqueue", &Ring::enqueue, OneThread{"producer"})
      .op("dequeue", &Ring::dequeue, OneThread{"consumer"});
};

}  // namespace

std::vector<Specimen> zoo_of_queues() {
  return {
      specimen<RecyclingQueue>("reset-tag-queue", as_queue),
      specimen<LaplessRing>("lapless-ring", as_ring),
      specimen<MisreadRing>("index-order-ring", as_ring),
      specimen<SpscRing>("missing-acquire-ring", as_spsc_ring),
      specimen<MonitorQueue>("lost-wake-up-queue", as_queue),
      specimen<TwoStackQueue>("lock-order-queue", as_queue),
  };
}

}  // namespace heddle::catalog
