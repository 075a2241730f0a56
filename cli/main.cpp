#include <cstdio>
#include <string_view>

#include "check_command.hpp"

int main(int argc, char** argv) {
  if (argc > 1 && std::string_view(argv[1]) == "check") {
    return heddle::cli::run_check(argc - 1, argv + 1);
  }
  std::fputs("usage: heddle check FILE...\n", stderr);
  return 2;
}
