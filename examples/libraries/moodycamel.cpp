// moodycamel::ConcurrentQueue (libconcurrentqueue-dev). It keeps a queue for each producer, and its
// documentation says that it is not linearizable: `moodycamel` fails, and shows why.
// `moodycamel-tokens` holds it to what it does promise.
#include <concurrentqueue/concurrentqueue.h>

#include <cstddef>
#include <cstdint>
#include <heddle/heddle.hpp>
#include <optional>
#include <vector>

namespace {

using Queue = moodycamel::ConcurrentQueue<std::int64_t>;

bool enqueue(Queue& queue, std::int64_t value) { return queue.enqueue(value); }

std::optional<std::int64_t> dequeue(Queue& queue) {
  std::int64_t value = 0;
  return queue.try_dequeue(value) ? std::optional(value) : std::nullopt;
}

// Small blocks and indices, so that short scenarios recycle the one and grow the other.
struct Small : moodycamel::ConcurrentQueueDefaultTraits {
  static constexpr std::size_t BLOCK_SIZE = 4;
  static constexpr std::size_t EXPLICIT_INITIAL_INDEX_SIZE = 2;
};

using heddle::Payload;
using Tokened = moodycamel::ConcurrentQueue<Payload, Small>;
using Producer = moodycamel::ProducerToken;
using Consumer = moodycamel::ConsumerToken;

bool enqueue_bulk(Tokened& queue, Producer& token, const std::vector<Payload>& values) {
  return queue.enqueue_bulk(token, values.begin(), values.size());
}

std::optional<Payload> dequeue_one(Tokened& queue, Consumer& token) {
  Payload value;
  return queue.try_dequeue(token, value) ? std::optional(value) : std::nullopt;
}

std::vector<Payload> dequeue_bulk(Tokened& queue, Consumer& token, std::size_t most) {
  std::vector<Payload> values(most);
  values.resize(queue.try_dequeue_bulk(token, values.begin(), most));
  return values;
}

heddle::AnyTest with_tokens() {
  return heddle::Test<Tokened>("moodycamel-tokens", heddle::models::ProducerQueue{})
      .per_thread([](Tokened& queue) { return Producer(queue); })
      .per_thread([](Tokened& queue) { return Consumer(queue); })
      .op("enqueue", [](Tokened& queue, Producer& token,
                        const Payload& value) { return queue.enqueue(token, value); })
      .op("enqueue_bulk", enqueue_bulk, heddle::As{"enqueue"})
      .op("dequeue", dequeue_one, heddle::MayFail{})
      .op("dequeue_bulk", dequeue_bulk, heddle::As{"dequeue"}, heddle::MayFail{});
}

}  // namespace

int main(int argc, char** argv) {
  auto many = heddle::Test<Queue>("moodycamel", heddle::models::Queue{})
                  .op("enqueue", enqueue)
                  .op("dequeue", dequeue);
  auto single = heddle::Test<Queue>("moodycamel-spsc", heddle::models::Queue{})
                    .op("enqueue", enqueue, heddle::OneThread{"producer"})
                    .op("dequeue", dequeue, heddle::OneThread{"consumer"});
  return heddle::main(argc, argv, many, single, with_tokens());
}
