// The form in which the search, the monitors and the witnesses see a history.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include <heddle/checker/check.hpp>

namespace heddle::detail {

// The place of a call or return among all events. No two events share one.
using Rank = std::uint32_t;
// A value or a key, as numbered by a Dictionary.
using Id = std::uint32_t;
// An index into a Problem's steps.
using Position = std::uint32_t;

constexpr std::uint32_t none = ~std::uint32_t{0};
constexpr Rank never = none;
constexpr Id null_id = 0;

// What a step does, and what its operands `a` and `b` hold.
enum class Code : std::uint8_t {
  read,         // a: the value seen
  write,        // a: the value
  cas,          // a: the old value, b: the new. A mutex is a register of 0 and 1
  insert,       // a: the value
  erase,        // a, in a register or kv: the value that it leaves
  contains,     //
  find,         // a: the value seen
  include,      // insert and erase with no result, as in Jepsen's sets
  exclude,      //
  assign,       // insert_or_assign. a: the value, b: its result, which tells twins apart
  extract,      // a: the value that it took
  predecessor,  // these six see exactly the keys of list `a` in the cells [cell, b)
  successor,    //
  first,        //
  last,         //
  range,        //
  members,      //
  add,          // a: the value, b: its producer, where that matters
  remove,       // a: the value seen, or null_id if the container was empty
  peek,         // the same
  fetch_add,    // a, b: the halves of the amount
  append,       // a: the text. A kv's get and put are read and write
  txn,          // list `a` holds (Touch, cell, value) triples, all in the cells [cell, b)
  custom,       // a: equal for equal pending calls
};

// What a txn does to one cell.
enum Touch : Id { reads_cell, writes_cell, appends_to_cell };

constexpr bool is_span(Code code) { return code >= Code::predecessor && code <= Code::members; }

struct Step {
  Rank call = 0;
  Rank ret = never;
  std::uint32_t index = 0;  // in the History
  Id cell = 0;              // the part of the state that it touches
  Id a = 0;
  Id b = 0;
  Code code = Code::read;
  bool yes : 1 = true;          // its boolean result; true where it has none
  bool observer : 1 = false;    // with this result it changes nothing, in any state
  bool optional : 1 = false;    // it may be left out; all pending steps are
  bool blind : 1 = false;       // its result is not known
  bool spans : 1 = false;       // it touches the cells [cell, b)
  bool front : 1 = false;       // the end of a queue, stack or deque that it works on
  bool impossible : 1 = false;  // no state gives its result
  bool leads : 1 = false;       // pending, and the rest of its bulk call cannot happen without it

  bool pending() const { return ret == never; }
  Id cell_end() const { return spans ? b : cell + 1; }

  // Whether this can stand in for a twin that returns later, while both are open: any order that
  // takes the twin first still works with the two swapped.
  bool goes_before(const Step& twin) const {
    return code == twin.code && cell == twin.cell && a == twin.a && b == twin.b &&
           front == twin.front && blind == twin.blind && observer == twin.observer &&
           (twin.optional || !optional) && !twin.leads && (code != Code::fetch_add || blind);
  }
};

// Steps, in the order of their calls, to be put in one legal order.
struct Problem {
  std::span<const Step> steps;
  // Where ranks alone do not order each thread's steps: a small thread number by History index.
  std::span<const std::uint32_t> threads = {};
  // Whether cells start out holding anything at all, but for those that are `known` to be as new.
  bool forgetful = false;
  std::span<const Id> known = {};
};

// A Problem that owns its steps: a part of another, made so that it can fail only if that one does.
struct Trial {
  std::vector<Step> steps;
  std::span<const std::uint32_t> threads = {};
  bool forgetful = false;
  std::vector<Id> known = {};

  Problem problem() const { return {steps, threads, forgetful, known}; }
};

struct Finding {
  Verdict verdict = Verdict::unknown;
  // The most steps that were put in order.
  std::uint32_t ordered = 0;
  // Steps near which it failed or got stuck, padded with `none`. The first is the likeliest.
  std::array<Position, 4> suspects = {none, none, none, none};
  // Whether it was reasoned out, from steps around the suspects. These may lie far apart, and the
  // first need not be where the history first fails.
  bool inferred = false;

  static Finding pass() { return {.verdict = Verdict::linearizable}; }
  static Finding fail(Position first, Position second = none, Position third = none,
                      Position fourth = none) {
    return {.verdict = Verdict::not_linearizable, .suspects = {first, second, third, fourth}};
  }
  static Finding infer_failure(Position first, Position other = none, Position another = none) {
    Finding finding = fail(first, none, other, another);
    finding.inferred = true;
    return finding;
  }
  bool passed() const { return verdict == Verdict::linearizable; }
  bool failed() const { return verdict == Verdict::not_linearizable; }
  bool decided() const { return verdict != Verdict::unknown; }
};

// Where a pass writes its linearization; null if nobody wants it.
using Order = std::vector<Position>*;

// Every shortcut can be turned off, so that the tests can hold each to brute force by itself.
struct Techniques {
  bool monitors = true;
  bool split = true;            // check each key alone
  bool eager = true;            // take a legal observer at once
  bool cache = true;            // remember dead ends
  bool stubborn = true;         // branch only on steps that bear on the first to return
  bool twins = true;            // of equal steps, take the first to return
  bool lookahead = true;        // refuse an add that would block another value's way out
  bool matching = true;         // pair removals with adds, where values repeat
  bool screens = true;          // try cheap necessary conditions first
  bool inference = true;        // work out the order from distinct values
  bool thrift = true;           // first spend a pending step only where it is needed at once
  bool depth_first = true;      // before the sweep and the inference; else as a last resort
  bool sweep = true;            //
  bool windows = true;          // refute from the steps around the place where the search is stuck
  std::uint32_t effort = 4096;  // the first round's patience, for every 4096 steps
  std::uint32_t beam = 8;       // the first round's width of the sweep
  std::uint32_t long_from = 256;  // shorter problems get one plain search before anything else
};

}  // namespace heddle::detail
