#include "ring.hpp"

#include <heddle/heddle.hpp>

int main(int argc, char** argv) {
  using Queue = Ring<heddle::Payload>;
  auto test = heddle::Test<Queue>("ring", heddle::models::Queue{.capacity = 4})
                  .op("enqueue", &Queue::push, heddle::OneThread{"producer"})
                  .op("dequeue", &Queue::pop, heddle::OneThread{"consumer"});
  return heddle::main(argc, argv, test);
}
