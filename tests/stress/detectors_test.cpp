// Data races, and freed or lost memory.
#include <array>
#include <cstdlib>
#include <cstring>
#include <map>
#include <mutex>

#include "support.hpp"
#include "support/catch.hpp"

namespace {

using namespace support;
using enum std::memory_order;

struct Message {
  long data = 0;
  long copy = 0;
  std::atomic<int> flag = 0;
  std::array<char, 64> bytes{};
};

template <std::memory_order kStore, std::memory_order kFence = relaxed>
void send(Message& m) {
  m.data = 1;
  if (kFence != relaxed) std::atomic_thread_fence(kFence);
  m.flag.store(1, kStore);
}

template <std::memory_order kLoad, std::memory_order kFence = relaxed, int kWanted = 1>
void receive(Message& m) {
  if (m.flag.load(kLoad) != kWanted) return;
  if (kFence != relaxed) std::atomic_thread_fence(kFence);
  m.copy = m.data;
}

struct Box {
  std::atomic<long*> pointer = new long(1);
  Word sum = 0;
  ~Box() { delete pointer.load(); }
};

}  // namespace

TEST_CASE("happens-before honours each memory order and fence") {
  passes(threads<Message>({send<release>, receive<acquire>}));
  passes(threads<Message>({send<seq_cst>, receive<seq_cst>}));
  passes(threads<Message>({send<relaxed, release>, receive<acquire>}));
  passes(threads<Message>({send<release>, receive<relaxed, acquire>}));
  passes(threads<Message>({send<relaxed, seq_cst>, receive<relaxed, seq_cst>}));
  fails(threads<Message>({send<relaxed>, receive<acquire>}), "data-race");
  fails(threads<Message>({send<release>, receive<relaxed>}), "data-race");
  fails(threads<Message>({send<relaxed, acquire>, receive<acquire>}), "data-race");
  fails(threads<Message>({send<release>, receive<relaxed, release>}), "data-race");
}

TEST_CASE("a write after the release is not published by it") {
  fails(threads<Message>({[](Message& m) {
                            m.flag.store(1, release);
                            m.data = 1;
                          },
                          receive<acquire>}),
        "data-race");
}

TEST_CASE("a second read races with a write that the first was ordered before") {
  const auto read_twice = [](Message& m) {
    m.copy = m.data;
    m.flag.store(1, release);
    m.copy += m.data;
  };
  const auto write = [](Message& m) {
    if (m.flag.load(acquire) == 1) m.data = 1;
  };
  fails(threads<Message>({read_twice, write}), "data-race",
        {.strategy = "exhaustive", .preemptions = 0});
}

TEST_CASE("a read-modify-write carries a release sequence on, and a store ends it") {
  const auto last = receive<acquire, relaxed, 2>;
  passes(threads<Message>({send<release>, [](Message& m) { m.flag.fetch_add(1, relaxed); }, last}));
  fails(threads<Message>({send<release>,
                          [](Message& m) {
                            if (m.flag.load(relaxed) == 1) m.flag.store(2, relaxed);
                          },
                          last}),
        "data-race");
}

TEST_CASE("races are by the byte, and between plain and atomic accesses too") {
  const auto first_byte = [](Message& m) {
    m.bytes[0] = 1;
    heddle::yield();
  };
  passes(threads<Message>({first_byte, [](Message& m) { m.bytes[1] = 1; }}));
  fails(threads<Message>(
            {first_byte, [](Message& m) { std::memset(m.bytes.data(), 1, m.bytes.size()); }}),
        "data-race");

  const auto load = [](Message& m) { m.flag = static_cast<int>(std::atomic_ref(m.data).load()); };
  const auto read = [](Message& m) { m.copy = m.data; };
  passes(threads<Message>({load, read}));
  // Whichever comes first.
  for (const char* const strategy : {"uniform", "exhaustive"}) {
    fails(threads<Message>({load, [](Message& m) { m.data = 1; }}), "data-race",
          {.strategy = strategy, .preemptions = 0});
    fails(threads<Message>({[](Message& m) { std::atomic_ref(m.data) = 1; }, read}), "data-race",
          {.strategy = strategy});
  }
  fails(threads<Message>({[](Message& m) {
                            std::atomic_ref(m.data) = 1;
                            m.flag.store(1, relaxed);
                          },
                          receive<relaxed>}),
        "data-race");
  fails(threads<Message>({send<relaxed>,
                          [](Message& m) {
                            if (m.flag.load(relaxed) == 1) m.copy = std::atomic_ref(m.data);
                          }}),
        "data-race");
}

TEST_CASE("a race is found in globals, far into a large block, and among many threads") {
  static long global = 0;
  const auto bump = [](Word& word) { word.fetch_add(++global, relaxed); };
  has(fails(threads<Word>({bump, bump}), "data-race").message, "global");

  struct Large {
    std::array<char, 1 << 20> bytes;
  };
  const auto write_end = [](Large& large) {
    large.bytes.back() = 1;
    heddle::yield();
  };
  fails(threads<Large>({write_end, write_end}), "data-race");

  std::vector<void (*)(Message&)> many(8, [](Message&) { heddle::yield(); });
  many.push_back(send<release>);
  many.push_back(receive<acquire>);
  passes(threads(many), {.schedules = 200});
  many.back() = receive<relaxed>;
  fails(threads(many), "data-race");
}

TEST_CASE("a race names both lines, and can be suppressed by either") {
  const auto racy = [] { return threads<Message>({send<relaxed>, receive<relaxed>}); };
  const auto result = fails(racy(), "data-race");
  has(result.message, "thread 1 writes self at detectors_test.cpp:25");
  has(result.message, "thread 2 reads self at detectors_test.cpp:34");

  has(passes(racy().suppress("receive")).report, "races suppressed in: receive");
  passes(racy(), {.suppress = {"detectors_test.cpp:25"}});
  fails(racy().suppress("something else"), "data-race");
  has(passes(racy(), {.races = false}).report, "not checked: data races");
}

TEST_CASE("a use after free says where the block was allocated and freed") {
  const auto result = fails(threads<Box>({[](Box& box) { delete box.pointer.exchange(nullptr); },
                                          [](Box& box) {
                                            if (long* const value = box.pointer)
                                              box.sum += (heddle::yield(), *value);
                                          }}),
                            "use-after-free");
  has(result.message, "had freed #1 at detectors_test.cpp:");
  has(result.message, "had allocated #1 (8 bytes) at detectors_test.cpp:");
}

TEST_CASE("a double free is found") {
  const auto clear = [](Box& box) {
    delete box.pointer.load();
    box.pointer = nullptr;
  };
  has(fails(threads<Box>({clear, clear}), "use-after-free").message, "Double free");
}

TEST_CASE("the seed decides whether freed memory comes straight back") {
  static constexpr auto reused = [](Box& box) {
    const auto old = reinterpret_cast<std::uintptr_t>(box.pointer.load());
    delete box.pointer.load();
    box.pointer = new long(2);
    return reinterpret_cast<std::uintptr_t>(box.pointer.load()) == old;
  };
  const auto if_reused = threads<Box>({[](Box& box) {
    if (reused(box)) std::abort();
  }});
  has(fails(if_reused, "crash").report, "Freed memory is reused at once");
  fails(if_reused, "crash", {.strategy = "exhaustive"});
  fails(threads<Box>({[](Box& box) {
          if (!reused(box)) std::abort();
        }}),
        "crash");
}

TEST_CASE("a block that nothing points to is a leak, and one that a global keeps is not") {
  const auto replace = [](Box& box) {
    delete box.pointer.load();
    box.pointer = new long(2);
  };
  passes(threads<Box>({replace}));
  const auto lose = threads<Box>({[](Box& box) { box.pointer = new long(2); }});
  has(fails(lose, "leak").message, "8 bytes in 1 block");
  passes(lose, {.leaks = false});

  static std::atomic<long*> kept = nullptr;
  passes(threads<Box>({[](Box& box) { delete kept.exchange(box.pointer.exchange(nullptr)); }}));
}

TEST_CASE("memory that is older than the test may keep a block too") {
  static std::map<long, long>* on_stack = nullptr;
  std::map<long, long> local;
  on_stack = &local;
  passes(threads<Word>({[](Word& word) { (*on_stack)[++word] = 1; }}), {.schedules = 20});
  passes(threads<Word>({[](Word& word) { uninstrumented_keep(++word); }}), {.schedules = 20});
}

TEST_CASE("heddle's own notes of an address do not hide a leak") {
  struct Links {
    std::atomic<Word*> node = new Word(0);
    std::mutex* lock = new std::mutex;
  };
  const auto lose = threads<Links>({[](Links& links) {
    const std::lock_guard lock(*links.lock);
    ++*links.node.load();
  }});
  for (int again = 0; again < 2; ++again) {
    const auto result = fails(lose, "leak");
    CHECK(result.schedules == 1);
    has(result.message, "in 2 blocks");
  }
}

TEST_CASE("accesses that were put off still race with what comes later") {
  struct State {
    std::atomic<long*> shared = nullptr;
    Word done = 0;
  };
  // The owner's write to its own stack always comes before the first sign that it is shared.
  static constexpr auto kOwner = [](State& s, std::memory_order order) {
    long local = 1;
    s.shared.store(&local, order);
    while (s.done == 0) heddle::yield();
  };
  constexpr auto kVisitor = [](State& s) {
    const long* local = nullptr;
    while ((local = s.shared) == nullptr) heddle::yield();
    s.done = *local;
  };
  fails(threads<State>({[](State& s) { kOwner(s, std::memory_order_relaxed); }, kVisitor}),
        "data-race", {.schedules = 1});
  passes(threads<State>({[](State& s) { kOwner(s, std::memory_order_release); }, kVisitor}));

  static long global = 0;
  static constexpr auto kReader = [](State& s, std::memory_order order) {
    s.done.store(global + 1, order);
  };
  constexpr auto kWriter = [](State& s) {
    while (s.done == 0) heddle::yield();
    global = s.done % 2;
  };
  fails(threads<State>({[](State& s) { kReader(s, std::memory_order_relaxed); }, kWriter}),
        "data-race", {.schedules = 1});
  passes(threads<State>({[](State& s) { kReader(s, std::memory_order_release); }, kWriter}));
}
