// Boost.Lockfree's stack and queue (libboost-dev).
#include <boost/lockfree/queue.hpp>
#include <boost/lockfree/stack.hpp>
#include <cstdint>
#include <heddle/heddle.hpp>
#include <memory>
#include <optional>

namespace {

template <class Container>
heddle::Test<Container> test(const char* name, const heddle::Model& model, const char* add,
                             const char* take) {
  return heddle::Test<Container>(name, model)
      .make([] { return std::make_unique<Container>(1); })
      .op(add, [](Container& container, std::int64_t value) { return container.push(value); })
      .op(take,
          [](Container& container) {
            std::int64_t value = 0;
            return container.pop(value) ? std::optional(value) : std::nullopt;
          })
      .claim(heddle::Progress::lock_free);
}

}  // namespace

int main(int argc, char** argv) {
  using Stack = boost::lockfree::stack<std::int64_t>;
  using Queue = boost::lockfree::queue<std::int64_t>;
  const auto stack = [](const char* name) {
    return test<Stack>(name, heddle::models::Stack{}, "push", "pop");
  };
  const auto queue = [](const char* name) {
    return test<Queue>(name, heddle::models::Queue{}, "enqueue", "dequeue");
  };
  // A slow thread reads a node that has been recycled and is being written; the tag then makes it
  // start again.
  return heddle::main(argc, argv,
                      stack("boost-stack").suppress("freelist.hpp").suppress("link_nodes_atomic"),
                      queue("boost-queue").suppress("freelist.hpp"),
                      stack("broken/boost-stack-races"), queue("broken/boost-queue-races"));
}
