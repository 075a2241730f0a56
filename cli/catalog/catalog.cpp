#include "catalog/catalog.hpp"

namespace heddle::catalog {
namespace {

std::vector<Specimen> joined(std::initializer_list<std::vector<Specimen> (*)()> parts) {
  std::vector<Specimen> all;
  for (const auto part : parts) {
    for (Specimen& specimen : part()) all.push_back(std::move(specimen));
  }
  return all;
}

}  // namespace

std::vector<Specimen> zoo_of_structures() {
  return joined({zoo_of_stacks, zoo_of_queues, zoo_of_sets, zoo_of_counters});
}

std::vector<Specimen> zoo() { return joined({zoo_of_structures, zoo_of_programs, zoo_of_fences}); }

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
