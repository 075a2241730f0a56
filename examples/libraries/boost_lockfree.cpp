// Boost.Lockfree's stack and queue (libboost-dev).
#include <boost/lockfree/queue.hpp>
#include <boost/lockfree/stack.hpp>
#include <cstdint>
#include <heddle/heddle.hpp>
#include <memory>
#include <optional>

namespace {

template <class Container>
heddle::AnyTest test(const char* name, const heddle::Model& model, const char* add,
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
  return heddle::main(argc, argv,
                      test<Stack>("boost-stack", heddle::models::Stack{}, "push", "pop"),
                      test<Queue>("boost-queue", heddle::models::Queue{}, "enqueue", "dequeue"));
}
