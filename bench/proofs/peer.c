// What GenMC is given, with PROGRAM defined as one of these.
#include "programs.h"

int main(void) {
  PROGRAM();
  return 0;
}
