#include "catalog/catalog.hpp"

namespace heddle::catalog {

std::vector<Specimen> zoo() {
  std::vector<Specimen> all;
  for (const auto part :
       {zoo_of_stacks, zoo_of_queues, zoo_of_sets, zoo_of_counters, zoo_of_programs}) {
    for (Specimen& specimen : part()) all.push_back(std::move(specimen));
  }
  return all;
}

std::vector<AnyTest> tests() {
  std::vector<AnyTest> all = ordered_maps();
  all.push_back(treiber_stack());
  for (Specimen& specimen : zoo()) {
    all.push_back(std::move(specimen.broken));
    all.push_back(std::move(specimen.sound));
  }
  return all;
}

}  // namespace heddle::catalog
