// Every ordered map passes the suite, and the suite takes every one of its rare paths.
#include "catalog/catalog.hpp"
#include "catalog/run.hpp"
#include "support/catch.hpp"

namespace heddle::catalog {
namespace {

TEST_CASE("every map passes, and reaches all its markers") {
  const std::size_t index = GENERATE(range(std::size_t{0}, ordered_maps().size()));
  const AnyTest test = ordered_maps()[index];
  // The schedules of a shorter run are the first of a longer one, so most maps can stop early.
  StressResult result;
  for (const std::uint64_t schedules : {4'000U, 16'000U, 64'000U, 256'000U}) {
    result = run(test, schedules);
    if (!result.passed() || result.unreached_markers.empty()) break;
  }
  INFO(result.report);
  CHECK(result.passed());
  CHECK(result.unreached_markers.empty());
}

}  // namespace
}  // namespace heddle::catalog
