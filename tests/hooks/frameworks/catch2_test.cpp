#include <stdexcept>

#include "support/catch.hpp"

#define SOFT(left, right) CHECK((left) == (right))
#define HARD(left, right) REQUIRE_FALSE((left) != (right))
#define COMPLAIN FAIL_CHECK
#define ENSURE(condition, text) \
  do {                          \
    INFO(text);                 \
    CHECK(condition);           \
  } while (false)
#include "verdicts.hpp"

TEST_CASE("a failed assertion is a failure") { check_verdicts(); }

TEST_CASE("so is one about exceptions") {
  fails_with(run(counter([](long value) { CHECK_THROWS(value + 1); })), "no exception");
  fails_with(run(counter([](long) { CHECK_NOTHROW(throw std::runtime_error("thrown")); })),
             "thrown");
}

TEST_CASE("what Catch2 does not count as a failure is none") {
  const heddle::StressResult result = run(counter([](long value) {
    INFO("a note");
    CHECK_NOFAIL(value == -1);
    CHECK_THROWS(throw std::runtime_error("thrown"));
  }));
  ENSURE(result.passed(), result.report);
}
