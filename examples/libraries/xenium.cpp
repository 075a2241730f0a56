// xenium's Michael-Scott queue and Harris-Michael set (libxenium-dev), each with hazard pointers
// and with epochs.
#include <cassert>  // xenium uses it without including it
#include <cstdint>
#include <heddle/heddle.hpp>
#include <optional>
#include <xenium/harris_michael_list_based_set.hpp>
#include <xenium/michael_scott_queue.hpp>
#include <xenium/reclamation/generic_epoch_based.hpp>
#include <xenium/reclamation/hazard_pointer.hpp>

namespace {

namespace policy = xenium::policy;
namespace reclamation = xenium::reclamation;

// Both are set to reclaim as often as they can, so that a short scenario frees nodes.
using HazardPointers = reclamation::hazard_pointer<>::with<
    policy::allocation_strategy<reclamation::hp_allocation::static_strategy<3, 0, 1>>>;
using Epochs = reclamation::epoch_based<>::with<policy::scan_frequency<0>>;

template <class Reclaimer>
heddle::AnyTest queue_test(const char* name) {
  using Queue = xenium::michael_scott_queue<std::int64_t, policy::reclaimer<Reclaimer>>;
  return heddle::Test<Queue>(name, heddle::models::Queue{})
      .op("enqueue", [](Queue& queue, std::int64_t value) { queue.push(value); })
      .op("dequeue",
          [](Queue& queue) {
            std::int64_t value = 0;
            return queue.try_pop(value) ? std::optional(value) : std::nullopt;
          })
      .claim(heddle::Progress::lock_free);
}

template <class Reclaimer>
heddle::AnyTest set_test(const char* name) {
  using Set = xenium::harris_michael_list_based_set<std::int64_t, policy::reclaimer<Reclaimer>>;
  return heddle::Test<Set>(name, heddle::models::Set{})
      .op("insert", [](Set& set, std::int64_t key) { return set.emplace(key); })
      .op("erase", [](Set& set, std::int64_t key) { return set.erase(key); })
      .op("contains", [](Set& set, std::int64_t key) { return set.contains(key); })
      .claim(heddle::Progress::lock_free);
}

}  // namespace

int main(int argc, char** argv) {
  return heddle::main(argc, argv, queue_test<HazardPointers>("xenium-queue-hazard"),
                      queue_test<Epochs>("xenium-queue-epoch"),
                      set_test<HazardPointers>("xenium-set-hazard"),
                      set_test<Epochs>("xenium-set-epoch"));
}
