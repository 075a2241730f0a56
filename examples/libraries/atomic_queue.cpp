// Maxim Egorushkin's atomic_queue (libatomic-queue-dev), in rings small enough to go round.
#include <atomic_queue/atomic_queue.h>

#include <cstdint>
#include <heddle/heddle.hpp>
#include <optional>
#include <utility>

namespace {

// A slow thread's slot can go to a later ticket, so these are held to a bag's contract.
template <class Queue>
heddle::Test<Queue> test(const char* name, const heddle::Model& model) {
  using Value = Queue::value_type;
  return heddle::Test<Queue>(name, model)
      .op(
          "enqueue", [](Queue& queue, Value value) { return queue.try_push(std::move(value)); },
          heddle::MayFail{})
      .op(
          "dequeue",
          [](Queue& queue) {
            Value value{};
            return queue.try_pop(value) ? std::optional(std::move(value)) : std::nullopt;
          },
          heddle::MayFail{});
}

// TOTAL_ORDER concerns only the calls that wait.
template <unsigned kSize>
heddle::AnyTest total_order(const char* name) {
  using Queue = atomic_queue::AtomicQueue2<std::int64_t, kSize, false, true, true>;
  return heddle::Test<Queue>(name, heddle::models::Queue{.capacity = kSize})
      .op("enqueue", [](Queue& queue, std::int64_t value) { queue.push(value); })
      .op("dequeue", [](Queue& queue) { return queue.pop(); });
}

}  // namespace

int main(int argc, char** argv) {
  using atomic_queue::AtomicQueue;
  using atomic_queue::AtomicQueue2;
  const heddle::models::Bag bag{.capacity = 4};
  return heddle::main(argc, argv, test<AtomicQueue<std::int64_t, 4>>("atomic-queue-integers", bag),
                      test<AtomicQueue<heddle::PointerPayload, 4>>("atomic-queue", bag),
                      test<AtomicQueue2<heddle::MoveOnlyPayload, 4>>("atomic-queue2", bag),
                      total_order<2>("atomic-queue-total-order"),
                      total_order<256>("atomic-queue-total-order-roomy"));
}
