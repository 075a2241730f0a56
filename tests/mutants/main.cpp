// `heddle_mutants NUMBER all|no-invariants COMMAND...` switches one planted fault on, and then
// runs a command of heddle's on the ordered maps. Number 0 is no fault.
#include <cstdio>
#include <heddle/stress/run.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "catalog/catalog.hpp"

namespace {

int chosen_mutant = 0;

struct WithoutInvariants : heddle::AnyTest {
  explicit WithoutInvariants(const AnyTest& test) : AnyTest(test) {
    definition_.watches.clear();
    definition_.at_rest.clear();
  }
};

}  // namespace

// The planted copy calls this. It must add no access for the scheduler to see.
[[gnu::no_sanitize("thread")]] bool heddle_mutant_is(int number) { return number == chosen_mutant; }

int main(int argc, char** argv) {
  if (argc < 4) {
    std::fputs("usage: heddle_mutants NUMBER all|no-invariants COMMAND...\n", stderr);
    return 2;
  }
  chosen_mutant = std::stoi(argv[1]);
  std::vector<heddle::AnyTest> tests = heddle::catalog::ordered_maps();
  if (std::string_view(argv[2]) == "no-invariants") {
    for (heddle::AnyTest& test : tests) {
      const WithoutInvariants stripped(test);
      test = static_cast<const heddle::AnyTest&>(stripped);
    }
  }
  argv[2] = argv[0];
  return heddle::main(argc - 2, argv + 2, tests);
}
