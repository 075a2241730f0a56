// Two structures made of the standard library's parts: a map under a shared mutex, and a bounded
// queue whose operations wait.
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <heddle/heddle.hpp>
#include <map>
#include <mutex>
#include <optional>
#include <queue>
#include <shared_mutex>

namespace {

class SharedMap {
 public:
  bool insert(std::int64_t key, std::int64_t value) {
    const std::unique_lock lock(mutex_);
    return map_.emplace(key, value).second;
  }

  bool erase(std::int64_t key) {
    const std::unique_lock lock(mutex_);
    return map_.erase(key) == 1;
  }

  std::optional<std::int64_t> find(std::int64_t key) const {
    const std::shared_lock lock(mutex_);
    const auto found = map_.find(key);
    return found != map_.end() ? std::optional(found->second) : std::nullopt;
  }

 private:
  mutable std::shared_mutex mutex_;
  std::map<std::int64_t, std::int64_t> map_;
};

class BoundedQueue {
 public:
  static constexpr std::size_t kCapacity = 2;

  void push(std::int64_t value) {
    std::unique_lock lock(mutex_);
    not_full_.wait(lock, [&] { return values_.size() < kCapacity; });
    values_.push(value);
    not_empty_.notify_one();
  }

  std::int64_t pop() {
    std::unique_lock lock(mutex_);
    not_empty_.wait(lock, [&] { return !values_.empty(); });
    const std::int64_t value = values_.front();
    values_.pop();
    not_full_.notify_one();
    return value;
  }

 private:
  std::mutex mutex_;
  std::condition_variable not_full_;
  std::condition_variable not_empty_;
  std::queue<std::int64_t> values_;
};

}  // namespace

int main(int argc, char** argv) {
  auto map = heddle::Test<SharedMap>("shared-map", heddle::models::Map{})
                 .op("insert", &SharedMap::insert)
                 .op("erase", &SharedMap::erase)
                 .op("find", &SharedMap::find);
  // Neither operation has a way to say "full" or "empty", so heddle knows that they wait.
  auto queue = heddle::Test<BoundedQueue>(
                   "bounded-queue", heddle::models::Queue{.capacity = BoundedQueue::kCapacity})
                   .op("enqueue", &BoundedQueue::push)
                   .op("dequeue", &BoundedQueue::pop);
  return heddle::main(argc, argv, map, queue);
}
