// `generated_races COUNT` runs seeded programs of plain accesses, atomics, fences and locks, each
// in one fixed order, and compares the watcher's verdict with the standard's definitions. Built
// with heddle's detector, they must always agree. Built with the real ThreadSanitizer, they must
// agree but for its three known departures: it ignores fences, no relaxed store ends a release
// sequence, and it remembers only four accesses to a word.
#include <algorithm>
#include <array>
#include <atomic>
#include <bitset>
#include <cstdio>
#include <filesystem>
#include <heddle/heddle.hpp>
#include <random>
#include <shared_mutex>
#include <string>
#include <thread>
#include <utility>
#include <vector>

namespace {

using enum std::memory_order;

#if defined(WATCHED_BY_SANITIZER)
constexpr bool kSanitizer = true;
#else
constexpr bool kSanitizer = false;
#endif

constexpr std::size_t kThreads = 3;
constexpr std::size_t kMostActions = 24;

struct Action {
  enum Kind { read, write, load, store, add, fence, lock, unlock, share, unshare };
  std::size_t thread;
  Kind kind;
  std::size_t place;  // which atomic; or the first byte
  std::size_t size;
  std::memory_order order;

  [[nodiscard]] bool plain() const { return kind <= write; }
  [[nodiscard]] bool stores() const { return kind == store || kind == add; }
  [[nodiscard]] bool loads() const { return kind == load || kind == add; }
  [[nodiscard]] bool acquires() const { return order != relaxed && order != release; }
  [[nodiscard]] bool releases() const { return order != relaxed && order != acquire; }
};
using Actions = std::vector<Action>;

// Whether the load at `reader` reads from the release sequence that the store at `head` starts.
bool reads_sequence(const Actions& all, std::size_t head, std::size_t reader, bool as_sanitizer) {
  if (head >= reader || !all[head].stores() || !all[reader].loads() ||
      all[head].place != all[reader].place)
    return false;
  for (std::size_t i = head + 1; i < reader; ++i) {
    const bool ends_it = all[i].kind == Action::store && (!as_sanitizer || all[i].releases());
    if (ends_it && all[i].place == all[head].place) return false;
  }
  return true;
}

bool synchronises(const Actions& all, std::size_t a, std::size_t b, bool as_sanitizer) {
  if (all[a].kind == Action::unlock)
    return all[b].kind == Action::lock || all[b].kind == Action::share;
  if (all[a].kind == Action::unshare) return all[b].kind == Action::lock;
  const auto stands_for = [&](std::size_t fence, std::size_t access) {
    return fence == access || (!as_sanitizer && all[fence].kind == Action::fence &&
                               all[fence].thread == all[access].thread);
  };
  for (std::size_t head = a; head < b && all[a].releases() && all[b].acquires(); ++head) {
    for (std::size_t reader = head + 1; reader <= b; ++reader) {
      if (stands_for(a, head) && stands_for(b, reader) &&
          reads_sequence(all, head, reader, as_sanitizer))
        return true;
    }
  }
  return false;
}

bool has_race(const Actions& all, bool as_sanitizer) {
  std::vector<std::bitset<kMostActions>> before(all.size());
  for (std::size_t b = 0; b < all.size(); ++b) {
    for (std::size_t a = 0; a < b; ++a) {
      if (all[a].thread == all[b].thread || synchronises(all, a, b, as_sanitizer))
        (before[b] |= before[a]).set(a);
    }
    for (std::size_t a = 0; a < b; ++a) {
      const bool overlap =
          all[a].place < all[b].place + all[b].size && all[b].place < all[a].place + all[a].size;
      const bool writes = all[a].kind == Action::write || all[b].kind == Action::write;
      if (all[a].plain() && all[b].plain() && overlap && writes && !before[b][a]) return true;
    }
  }
  return false;
}

// Only its last access can race, so all before it has to be seen as ordered too.
Actions generate(unsigned seed) {
  std::mt19937 random(seed);
  const auto below = [&](std::size_t bound) { return random() % bound; };
  const auto draw = [&](Action::Kind kind) {
    const std::size_t size = std::size_t{1} << below(4);
    Action action{below(kThreads), kind, below(2), size,
                  std::array{relaxed, acq_rel, acq_rel, seq_cst}[below(4)]};
    if (action.plain()) action.place = below(8 / size) * size;
    if (action.order == acq_rel && kind == Action::load) action.order = acquire;
    if (action.order == acq_rel && kind == Action::store) action.order = release;
    if (action.order == acq_rel && below(2) == 0) action.order = below(2) == 0 ? acquire : release;
    if (action.plain() || kind > Action::fence) action.order = relaxed;
    return action;
  };
  Actions all;
  std::array<Action::Kind, kThreads> holds{};
  while (all.size() < kMostActions - 1 - kThreads) {
    Action next = draw(static_cast<Action::Kind>(below(Action::unshare)));
    Action::Kind& held = holds.at(next.thread);
    if (next.kind >= Action::lock && held != Action::read) {
      next.kind =
          std::exchange(held, Action::read) == Action::lock ? Action::unlock : Action::unshare;
    } else if (next.kind >= Action::lock) {
      const auto in_the_way = [&](Action::Kind other) {
        return other == Action::lock || (other == Action::share && next.kind != other);
      };
      if (next.kind == Action::unlock || std::ranges::any_of(holds, in_the_way)) continue;
      held = next.kind;
    }
    all.push_back(next);
    if (has_race(all, false)) all.pop_back();
  }
  all.push_back(draw(below(3) == 0 ? Action::read : Action::write));
  for (std::size_t thread = 0; thread < kThreads; ++thread) {
    if (holds.at(thread) == Action::read) continue;
    all.push_back({thread, holds.at(thread) == Action::lock ? Action::unlock : Action::unshare, 0,
                   0, relaxed});
  }
  return all;
}

struct Memory {
  alignas(8) std::array<char, 8> bytes{};
  std::array<std::atomic<long>, 2> atomics{};
  std::shared_mutex mutex;
};

template <class T>
void access(const Action& action, Memory& memory) {
  using Cell [[gnu::may_alias]] = volatile T;
  Cell* const cell = reinterpret_cast<Cell*>(&memory.bytes.at(action.place));
  if (action.kind == Action::write) *cell = 1;
  if (action.kind == Action::read) [[maybe_unused]]
    const T seen = *cell;
}

void perform(const Action& action, Memory& memory) {
  if (action.size == 1) access<char>(action, memory);
  if (action.size == 2) access<short>(action, memory);
  if (action.size == 4) access<int>(action, memory);
  if (action.size == 8) access<long>(action, memory);
  if (action.kind == Action::load)
    static_cast<void>(memory.atomics.at(action.place).load(action.order));
  if (action.kind == Action::store) memory.atomics.at(action.place).store(1, action.order);
  if (action.kind == Action::add) memory.atomics.at(action.place).fetch_add(1, action.order);
  if (action.kind == Action::fence) std::atomic_thread_fence(action.order);
  if (action.kind == Action::lock) memory.mutex.lock();
  if (action.kind == Action::unlock) memory.mutex.unlock();
  if (action.kind == Action::share) memory.mutex.lock_shared();
  if (action.kind == Action::unshare) memory.mutex.unlock_shared();
}

// The turns order nothing, as far as either watcher knows.
volatile std::size_t turn = 0;
__attribute__((noinline, no_sanitize("thread"))) bool is_turn(std::size_t index) {
  return turn == index;
}
__attribute__((noinline, no_sanitize("thread"))) void end_turn() { turn = turn + 1; }

void run(const Actions& all) {
  const auto memory = std::make_unique<Memory>();
  std::array<std::jthread, kThreads> threads;
  for (std::size_t thread = 0; thread < kThreads; ++thread) {
    threads.at(thread) = std::jthread([&, thread] {
      for (std::size_t i = 0; i < all.size(); ++i) {
        if (all[i].thread != thread) continue;
        while (!is_turn(i)) heddle::yield();
        perform(all[i], *memory);
        end_turn();
      }
    });
  }
}

}  // namespace

int main(int argc, char** argv) {
  const auto count = static_cast<unsigned>(argc > 1 ? std::stoul(argv[1]) : 100);
  const std::filesystem::path out = std::filesystem::temp_directory_path() /
                                    ("heddle-races-" + std::to_string(std::random_device()()));
  unsigned racy = 0;
  unsigned departures = 0;
  unsigned wrong = 0;
  for (unsigned seed = 1; seed <= count; ++seed) {
    const Actions all = generate(seed);
    const heddle::StressResult result = heddle::stress(
        heddle::Program("generated", [&] { run(all); }), {.seed = 1,
                                                          .schedules = 1,
                                                          .shrink = false,
                                                          .jobs = 1,
                                                          .out = out,
                                                          .memory_model = heddle::MemoryModel::sc});
    // With the constructor's write, the fourth access may push out what the fifth races with.
    const bool forgot =
        kSanitizer && result.passed() && std::ranges::count_if(all, &Action::plain) > 4;
    const bool wanted = has_race(all, kSanitizer) && !forgot;
    racy += has_race(all, false) ? 1U : 0U;
    departures += wanted != has_race(all, false) ? 1U : 0U;
    if (wanted ? result.kind == "data-race" : result.passed()) continue;
    ++wrong;
    std::printf("program %u should %s:\n%s", seed, wanted ? "race" : "pass", result.report.c_str());
  }
  std::filesystem::remove_all(out);
  std::printf("%u programs, %u with a race, %u known departures from the standard, %u wrong\n",
              count, racy, departures, wrong);
  return wrong == 0 && racy > 0 && racy < count ? 0 : 1;
}
