// The maps that the common suites run on. A structure joins them all by adding a type here, and
// its `make` to subjects.cpp.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

namespace heddle::testing {

using Key = std::uint64_t;
using Value = std::int64_t;
using Entries = std::vector<std::pair<Key, Value>>;

// The common map interface, with its type erased so that each suite is compiled once.
class AnyMap {
 public:
  struct Inspection {
    std::string violation;  // Of the invariants at rest. Empty if they hold.
    Entries entries;
  };

  using Visit = std::function<void(Key, Value)>;

  virtual ~AnyMap() = default;
  virtual bool insert(Key key, Value value) = 0;
  virtual bool insert_or_assign(Key key, Value value) = 0;
  virtual bool compare_and_set(Key key, Value expected, Value value) = 0;
  virtual bool can_erase() const = 0;
  virtual bool erase(Key key) = 0;  // These two do nothing if it cannot.
  virtual std::optional<Value> extract(Key key) = 0;
  virtual bool contains(Key key) const = 0;
  virtual std::optional<Value> find(Key key) const = 0;
  virtual std::optional<Key> predecessor(Key key) const = 0;
  virtual std::optional<Key> successor(Key key) const = 0;
  virtual std::optional<Key> first() const = 0;
  virtual std::optional<Key> last() const = 0;
  virtual void for_each(const Visit& visit) const = 0;
  virtual void for_each(Key low, Key high, const Visit& visit) const = 0;
  virtual std::size_t size() const = 0;
  virtual Inspection inspect(std::uint64_t successful_inserts) const = 0;
};

// `tiny` picks parameters under which a few operations reach the rare paths.
enum class Tuning { standard, tiny };

struct Subject {
  static constexpr Key max_key = std::numeric_limits<Key>::max();
};

struct Ravl : Subject {
  static std::unique_ptr<AnyMap> make(Tuning tuning);
};
struct LazyRavl : Subject {
  static std::unique_ptr<AnyMap> make(Tuning tuning);
};
struct Ist : Subject {
  static std::unique_ptr<AnyMap> make(Tuning tuning);
};
struct AdaptiveIst : Subject {
  static std::unique_ptr<AnyMap> make(Tuning tuning);
};
template <unsigned KeyBits>
struct SkipTrieOf {
  static constexpr Key max_key = Subject::max_key >> (64 - KeyBits);
  static std::unique_ptr<AnyMap> make(Tuning tuning);
};
struct Splay : Subject {
  static std::unique_ptr<AnyMap> make(Tuning tuning);
};
struct Exponential : Subject {
  static std::unique_ptr<AnyMap> make(Tuning tuning);
};
struct Packed : Subject {
  static std::unique_ptr<AnyMap> make(Tuning tuning);
};
struct LockFreePacked : Subject {
  static std::unique_ptr<AnyMap> make(Tuning tuning);
};

// With any options. subjects.cpp lists the maps that it can make.
template <class Map, class Options>
std::unique_ptr<AnyMap> make_with(const Options& options);

// Those that take any 64-bit key.
using WideSubjects = std::tuple<Ravl, LazyRavl, Ist, AdaptiveIst, SkipTrieOf<64>, Splay,
                                Exponential, Packed, LockFreePacked>;
using Subjects =
    decltype(std::tuple_cat(WideSubjects(), std::tuple<SkipTrieOf<8>, SkipTrieOf<21>>()));

}  // namespace heddle::testing
