#include <heddle/stress/run.hpp>
#include <string_view>

#include "catalog/catalog.hpp"
#include "check_command.hpp"

int main(int argc, char** argv) {
  if (argc > 1 && std::string_view(argv[1]) == "check") {
    return heddle::cli::run_check(argc - 1, argv + 1);
  }
  return heddle::detail::main_with(argc, argv, heddle::catalog::tests(), "check",
                                   "Judge recorded histories");
}
