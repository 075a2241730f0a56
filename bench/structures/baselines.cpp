// Other libraries' maps, each given the interface of heddle's.
#include <absl/container/btree_map.h>
#include <cds/init.h>
#include <cds/urcu/general_buffered.h>
// libcds wants its kind of RCU first.
#include <cds/container/bronson_avltree_map_rcu.h>
#include <cds/container/skip_list_map_rcu.h>
#include <oneapi/tbb/concurrent_map.h>

#include <map>
#include <mutex>
#include <shared_mutex>

#include "subject.hpp"

namespace heddle::bench {
namespace {

using Pairs = std::vector<std::pair<Key, Key>>;

Key sum_of_keys(auto& map) {
  Key sum = 0;
  for (const auto& pair : map) sum += pair.first;
  return sum;
}

void visit_range(const auto& map, Key low, Key high, auto visit) {
  for (auto at = map.lower_bound(low); at != map.end() && at->first < high; ++at) {
    visit(at->first, at->second);
  }
}

Pairs scan(const auto& map, Key low, Key high) {
  Pairs pairs;
  visit_range(map, low, high, [&](Key key, Key value) { pairs.emplace_back(key, value); });
  return pairs;
}

struct NoLock {
  static void lock() {}
  static void unlock() {}
  static void lock_shared() {}
  static void unlock_shared() {}
};

template <class Map, class Mutex>
struct Locked {
  bool insert(Key key, Key value) {
    const std::lock_guard lock(mutex);
    return map.try_emplace(key, value).second;
  }
  bool insert_or_assign(Key key, Key value) {
    const std::lock_guard lock(mutex);
    return map.insert_or_assign(key, value).second;
  }
  bool erase(Key key) {
    const std::lock_guard lock(mutex);
    return map.erase(key) != 0;
  }
  bool contains(Key key) {
    const std::shared_lock lock(mutex);
    return map.contains(key);
  }
  std::optional<Key> predecessor(Key key) {
    const std::shared_lock lock(mutex);
    const auto at = map.lower_bound(key);
    return at == map.begin() ? std::nullopt : std::optional(std::prev(at)->first);
  }
  Pairs range(Key low, Key high) {
    const std::shared_lock lock(mutex);
    return scan(map, low, high);
  }
  void for_each(Key low, Key high, auto visit) {
    const std::shared_lock lock(mutex);
    visit_range(map, low, high, visit);
  }
  Key checksum() { return sum_of_keys(map); }

  Map map;
  Mutex mutex;
};

// Its erase is not safe among threads, and its scan is not atomic.
struct Tbb {
  bool insert(Key key, Key value) { return map.emplace(key, value).second; }
  bool contains(Key key) const { return map.contains(key); }
  Pairs range(Key low, Key high) const { return scan(map, low, high); }
  void for_each(Key low, Key high, auto visit) const { visit_range(map, low, high, visit); }
  Key checksum() { return sum_of_keys(map); }

  oneapi::tbb::concurrent_map<Key, Key> map;
};

// RCU makes libcds's reads cheaper than its hazard pointers do.
using Rcu = cds::urcu::gc<cds::urcu::general_buffered<>>;

struct CdsThread {
  CdsThread() { cds::threading::Manager::attachThread(); }
  CdsThread(const CdsThread&) = delete;
  ~CdsThread() { cds::threading::Manager::detachThread(); }
};

template <class Map>
struct Cds {
  bool insert(Key key, Key value) { return map.insert(key, value); }
  bool erase(Key key) { return map.erase(key); }
  bool contains(Key key) { return map.contains(key); }

  // The Bronson tree has no iterators.
  Key checksum() {
    Key sum = 0;
    if constexpr (requires { map.begin(); }) {
      const Rcu::scoped_lock lock;
      sum = sum_of_keys(map);
    } else {
      for (bool more = true; more;) {
        Key smallest = 0;
        more = static_cast<bool>(map.extract_min_key(smallest));
        sum += more ? smallest : 0;
      }
    }
    return sum;
  }

  struct Library {
    Library() { cds::Initialize(); }
  } library;
  Rcu rcu;
  CdsThread first_thread;
  Map map;
};

template <class Map>
class Baseline final : public Subject {
 public:
  static SubjectType type(std::string_view name, SubjectType::Role role) {
    const auto make = [](unsigned, std::span<const Key>) -> std::unique_ptr<Subject> {
      return std::make_unique<Baseline>();
    };
    return {name, role, make, kinds_of<Map>()};
  }

  void on_this_thread(const std::function<void()>& work) override {
    std::optional<CdsThread> attached;
    if constexpr (requires { map_.rcu; }) attached.emplace();
    work();
  }
  void run(std::span<const Operation> batch, Checksums& sums) override {
    run_batch(map_, batch, sums);
  }
  Key final_checksum() override { return map_.checksum(); }

 private:
  Map map_;
};

}  // namespace

std::vector<SubjectType> baselines() {
  using enum SubjectType::Role;
  return {
      Baseline<Tbb>::type("tbb", baseline),
      Baseline<Cds<cds::container::SkipListMap<Rcu, Key, Key>>>::type("cds-skiplist", baseline),
      Baseline<Cds<cds::container::BronsonAVLTreeMap<Rcu, Key, Key>>>::type("cds-bronson",
                                                                            baseline),
      Baseline<Locked<std::map<Key, Key>, std::shared_mutex>>::type("std-map", baseline),
      Baseline<Locked<absl::btree_map<Key, Key>, NoLock>>::type("absl-btree", sequential),
  };
}

}  // namespace heddle::bench
