#include "catalog/zoo/growing_bitmap.hpp"
#include "catalog/zoo/harris_list.hpp"
#include "catalog/zoo/lazy_list.hpp"
#include "catalog/zoo/migrating_map.hpp"
#include "catalog/zoo/rotating_tree.hpp"

namespace heddle::catalog {
namespace {

constexpr auto as_map = []<class Map>(std::string name) {
  return Test<Map>(std::move(name), models::Map{})
      .op("insert", &Map::insert)
      .op("erase", &Map::erase)
      .op("find", &Map::find);
};

}  // namespace

std::vector<Specimen> zoo_of_sets() {
  return {
      specimen<HarrisList>("unmarked-list", as_set),
      specimen<LazyList>("unvalidated-lazy-list", as_set),
      specimen<RotatingTree>("rotation-tree", as_set),
      specimen<GrowingBitmap>("old-size-bitmap", as_set),
      specimen<MigratingMap>("migration-map", as_map),
  };
}

}  // namespace heddle::catalog
