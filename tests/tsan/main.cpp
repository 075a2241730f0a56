#include <heddle/stress/run.hpp>

#include "catalog/catalog.hpp"

int main(int argc, char** argv) { return heddle::main(argc, argv, heddle::catalog::tests()); }
