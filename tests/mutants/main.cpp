// `heddle_mutants NUMBER all|no-invariants|unaided COMMAND...` switches one planted fault on, and
// then runs a command of heddle's on the ordered maps. Number 0 is no fault.
#include <cstdio>
#include <heddle/stress/run.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "catalog/catalog.hpp"

namespace {

int chosen_mutant = 0;

struct Stripped : heddle::AnyTest {
  Stripped(const AnyTest& test, std::string_view checks) : AnyTest(test) {
    if (checks == "no-invariants") {
      definition_.watches.clear();
      definition_.at_rest.clear();
    } else if (checks == "unaided") {
      definition_.mixed_in.clear();
      definition_.variants.resize(1);
    }
  }
};

}  // namespace

// The planted copy calls this. It must add no access for the scheduler to see.
[[gnu::no_sanitize("thread")]] bool heddle_mutant_is(int number) { return number == chosen_mutant; }

int main(int argc, char** argv) {
  if (argc < 4) {
    std::fputs("usage: heddle_mutants NUMBER all|no-invariants|unaided COMMAND...\n", stderr);
    return 2;
  }
  chosen_mutant = std::stoi(argv[1]);
  std::vector<heddle::AnyTest> tests = heddle::catalog::ordered_maps();
  for (heddle::AnyTest& test : tests) {
    const Stripped stripped(test, argv[2]);
    test = static_cast<const heddle::AnyTest&>(stripped);
  }
  argv[2] = argv[0];
  return heddle::main(argc - 2, argv + 2, tests);
}
