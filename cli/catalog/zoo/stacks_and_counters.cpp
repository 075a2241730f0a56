#include "catalog/zoo/counted_stack.hpp"
#include "catalog/zoo/epoch_stack.hpp"
#include "catalog/zoo/fallback_counter.hpp"
#include "catalog/zoo/treiber_stack.hpp"

namespace heddle::catalog {

AnyTest treiber_stack() {
  return stack_test<TreiberStack<Build::sound>>("treiber-stack").claim(Progress::lock_free);
}

std::vector<Specimen> zoo_of_stacks() {
  return {
      specimen<TreiberStack>("aba-stack", as_stack),
      specimen<CountedStack>("early-free-stack", as_stack),
      specimen<EpochStack>("early-epoch-stack", as_stack),
  };
}

std::vector<Specimen> zoo_of_counters() {
  const auto as_counter = []<class Counter>(std::string name) {
    return Test<Counter>(std::move(name), models::Counter{})
        .op("add", &Counter::add)
        .op("read", &Counter::read);
  };
  return {specimen<FallbackCounter>("three-thread-counter", as_counter)};
}

}  // namespace heddle::catalog
