// The benchmark's programs, as a program of heddle's own.
#include <heddle/heddle.hpp>

#include "programs.h"

int main(int argc, char** argv) {
  using heddle::Program;
  return heddle::main(
      argc, argv,
      {Program("fibonacci", fibonacci), Program("increments", increments),
       Program("rotation", rotation), Program("readers", readers), Program("last_zero", last_zero),
       Program("buffering", buffering), Program("mutex_counter", mutex_counter),
       Program("ticket_lock", ticket_lock), Program("stack", stack)});
}
