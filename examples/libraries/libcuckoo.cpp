// libcuckoo's hash map (libcuckoo-dev). Started with room for one key, scenarios make it grow.
#include <cstddef>
#include <cstdint>
#include <heddle/heddle.hpp>
#include <libcuckoo/cuckoohash_map.hh>
#include <memory>
#include <optional>

namespace {

using Map = libcuckoo::cuckoohash_map<std::int64_t, std::int64_t>;

heddle::Test<Map> test(const char* name, std::size_t room) {
  return heddle::Test<Map>(name, heddle::models::Map{})
      .make([room] { return std::make_unique<Map>(room); })
      .op("insert",
          [](Map& map, std::int64_t key, std::int64_t value) { return map.insert(key, value); })
      .op("erase", [](Map& map, std::int64_t key) { return map.erase(key); })
      .op("contains", [](Map& map, std::int64_t key) { return map.contains(key); })
      .op("find", [](Map& map, std::int64_t key) {
        std::int64_t value = 0;
        return map.find(key, value) ? std::optional(value) : std::nullopt;
      });
}

// One thread lets go of all the locks while another resizes.
heddle::AnyTest unlock_test() {
  return heddle::Test<Map>("libcuckoo-unlock")
      .make([] { return std::make_unique<Map>(1); })
      .op("clear", [](Map& map) { map.clear(); })
      .op("grow", [](Map& map) { map.reserve(8); })
      .op("contains", [](Map& map) { return map.contains(1); })
      .scenario({.threads = {{{"clear"}}, {{"grow"}}, {{"contains"}}}})
      .suppress("maybe_resize_locks");
}

}  // namespace

int main(int argc, char** argv) {
  // A resize appends to a std::list of lock arrays, whose end other threads read with no lock.
  return heddle::main(argc, argv, test("libcuckoo", 1).suppress("maybe_resize_locks"),
                      test("libcuckoo-roomy", 128).at_most(64), test("broken/libcuckoo-races", 1),
                      unlock_test());
}
