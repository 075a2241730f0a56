#include "catalog/zoo/harris_list.hpp"
#include "catalog/zoo/lazy_list.hpp"

namespace heddle::catalog {

std::vector<Specimen> zoo_of_sets() {
  return {
      specimen<HarrisList>("unmarked-list", "not-linearizable", as_set),
      specimen<LazyList>("unvalidated-lazy-list", "not-linearizable", as_set),
  };
}

}  // namespace heddle::catalog
