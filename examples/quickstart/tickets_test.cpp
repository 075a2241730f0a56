#include <heddle/heddle.hpp>
#include <stdexcept>
#include <thread>

#include "counter.hpp"

// A threaded test as it was written before heddle. Run by itself, it nearly always passes.
void tickets_differ() {
  Counter counter;
  long theirs = 0;
  std::thread other([&] { theirs = counter.add(1); });
  const long mine = counter.add(1);
  other.join();
  if (mine == theirs) throw std::logic_error("both got the same ticket");
}

int main(int argc, char** argv) {
  return heddle::main(argc, argv, heddle::Program("tickets", tickets_differ));
}
