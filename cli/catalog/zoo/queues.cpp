#include "catalog/zoo/monitor_queue.hpp"
#include "catalog/zoo/spsc_ring.hpp"
#include "catalog/zoo/two_stack_queue.hpp"

namespace heddle::catalog {
namespace {

constexpr auto as_spsc_queue = []<class Ring>(std::string name) {
  return Test<Ring>(std::move(name), models::Queue{.capacity = Ring::kCapacity})
      .op("enqueue", &Ring::enqueue, OneThread{"producer"})
      .op("dequeue", &Ring::dequeue, OneThread{"consumer"});
};

}  // namespace

std::vector<Specimen> zoo_of_queues() {
  return {
      specimen<SpscRing>("missing-acquire-ring", "data-race", as_spsc_queue),
      specimen<MonitorQueue>("lost-wake-up-queue", "deadlock", as_queue),
      specimen<TwoStackQueue>("lock-order-queue", "deadlock", as_queue),
  };
}

}  // namespace heddle::catalog
