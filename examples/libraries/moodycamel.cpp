// moodycamel::ConcurrentQueue (libconcurrentqueue-dev). It keeps a queue for each producer, and its
// documentation says that it is not linearizable: `moodycamel` fails, and shows why.
#include <concurrentqueue/concurrentqueue.h>

#include <cstdint>
#include <heddle/heddle.hpp>
#include <optional>

namespace {

using Queue = moodycamel::ConcurrentQueue<std::int64_t>;

bool enqueue(Queue& queue, std::int64_t value) { return queue.enqueue(value); }

std::optional<std::int64_t> dequeue(Queue& queue) {
  std::int64_t value = 0;
  return queue.try_dequeue(value) ? std::optional(value) : std::nullopt;
}

}  // namespace

int main(int argc, char** argv) {
  auto many = heddle::Test<Queue>("moodycamel", heddle::models::Queue{})
                  .op("enqueue", enqueue)
                  .op("dequeue", dequeue);
  auto single = heddle::Test<Queue>("moodycamel-spsc", heddle::models::Queue{})
                    .op("enqueue", enqueue, heddle::OneThread{"producer"})
                    .op("dequeue", dequeue, heddle::OneThread{"consumer"});
  return heddle::main(argc, argv, many, single);
}
