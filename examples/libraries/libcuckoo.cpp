// libcuckoo's hash map (libcuckoo-dev), started at its smallest so that scenarios make it grow.
#include <cstdint>
#include <heddle/heddle.hpp>
#include <libcuckoo/cuckoohash_map.hh>
#include <memory>
#include <optional>

namespace {

using Map = libcuckoo::cuckoohash_map<std::int64_t, std::int64_t>;

heddle::Test<Map> test(const char* name) {
  return heddle::Test<Map>(name, heddle::models::Map{})
      .make([] { return std::make_unique<Map>(1); })
      .op("insert",
          [](Map& map, std::int64_t key, std::int64_t value) { return map.insert(key, value); })
      .op("erase", [](Map& map, std::int64_t key) { return map.erase(key); })
      .op("contains", [](Map& map, std::int64_t key) { return map.contains(key); })
      .op("find", [](Map& map, std::int64_t key) {
        std::int64_t value = 0;
        return map.find(key, value) ? std::optional(value) : std::nullopt;
      });
}

}  // namespace

int main(int argc, char** argv) {
  // A resize appends to a std::list of lock arrays, whose end other threads read with no lock.
  // A second resize lets a thread that holds a lock of the first array at the buckets.
  return heddle::main(
      argc, argv, test("libcuckoo").suppress("maybe_resize_locks").suppress("cuckoo_fast_double"),
      test("broken/libcuckoo-races"),
      test("broken/libcuckoo-second-resize").suppress("maybe_resize_locks"));
}
