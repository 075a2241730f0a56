#include "catalog/zoo/counted_stack.hpp"
#include "catalog/zoo/treiber_stack.hpp"

namespace heddle::catalog {

AnyTest treiber_stack() {
  return stack_test<TreiberStack<Build::sound>>("treiber-stack").claim(Progress::lock_free);
}

std::vector<Specimen> zoo_of_stacks() {
  return {
      specimen<TreiberStack>("aba-stack", "not-linearizable", as_stack),
      specimen<CountedStack>("early-free-stack", "use-after-free", as_stack),
  };
}

}  // namespace heddle::catalog
