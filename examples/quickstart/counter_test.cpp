#include "counter.hpp"

#include <heddle/heddle.hpp>

int main(int argc, char** argv) {
  auto test = heddle::Test<Counter>("counter", heddle::models::Counter{})
                  .op("add", [](Counter& c, long amount) { return c.add(amount); })
                  .op("read", [](Counter& c) { return c.read(); });
  return heddle::main(argc, argv, test);
}
