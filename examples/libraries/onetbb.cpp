// oneTBB's queue and hash map (libtbb-dev), with its own allocator.
#include <oneapi/tbb/concurrent_hash_map.h>
#include <oneapi/tbb/concurrent_queue.h>

#include <cstdint>
#include <heddle/heddle.hpp>
#include <optional>

namespace {

heddle::AnyTest queue_test() {
  using Queue = tbb::concurrent_queue<std::int64_t>;
  return heddle::Test<Queue>("tbb-queue", heddle::models::Queue{})
      .op("enqueue", [](Queue& queue, std::int64_t value) { queue.push(value); })
      .op("dequeue", [](Queue& queue) {
        std::int64_t value = 0;
        return queue.try_pop(value) ? std::optional(value) : std::nullopt;
      });
}

heddle::AnyTest map_test() {
  using Map = tbb::concurrent_hash_map<std::int64_t, std::int64_t>;
  return heddle::Test<Map>("tbb-hash-map", heddle::models::Map{})
      .op("insert",
          [](Map& map, std::int64_t key, std::int64_t value) { return map.insert({key, value}); })
      .op("erase", [](Map& map, std::int64_t key) { return map.erase(key); })
      .op("find", [](Map& map, std::int64_t key) {
        Map::const_accessor found;
        return map.find(found, key) ? std::optional(found->second) : std::nullopt;
      });
}

}  // namespace

int main(int argc, char** argv) { return heddle::main(argc, argv, queue_test(), map_test()); }
