// Contracts, handles, payloads and models of the user's own, each on a sound and a broken
// structure.
#include <algorithm>
#include <condition_variable>
#include <deque>
#include <heddle/checker/check.hpp>
#include <heddle/histories/read.hpp>
#include <mutex>
#include <optional>
#include <thread>

#include "support.hpp"
#include "support/catch.hpp"

namespace {

using namespace support;
using heddle::As;
using heddle::MayFail;
using heddle::Test;
namespace models = heddle::models;

enum class Flaw { none, loses, doubles, shy, newest_first, backwards, stops_short, silent };

struct Tray {
  void put(long value) {
    const std::scoped_lock held(lock);
    if (flaw != Flaw::loses || items.size() != 8) items.push_back(value);
  }
  void put_all(const std::vector<long>& values) {
    if (flaw == Flaw::backwards)
      std::for_each(values.rbegin(), values.rend(), [&](long v) { put(v); });
    if (flaw != Flaw::backwards) std::ranges::for_each(values, [&](long v) { put(v); });
    if (flaw != Flaw::silent) bell.notify_all();
  }
  std::optional<long> take() {
    const std::scoped_lock held(lock);
    return pop();
  }
  std::optional<long> try_take() {
    const std::unique_lock held(lock, std::try_to_lock);
    return held && (flaw != Flaw::shy || ++tries % 3 != 0) ? pop() : std::nullopt;
  }
  long wait_and_take() {
    std::unique_lock held(lock);
    bell.wait(held, [&] { return !items.empty(); });
    return *pop();
  }
  std::vector<long> take_many(std::size_t most) {
    std::vector<long> taken;
    if (flaw == Flaw::stops_short) most = std::min<std::size_t>(most, 2);
    for (std::optional<long> next; taken.size() < most && (next = take());) taken.push_back(*next);
    return taken;
  }
  double tidy() {
    const std::scoped_lock held(lock);
    heddle::yield();
    return 0.5;
  }

  std::optional<long> pop() {
    if (items.empty()) return std::nullopt;
    const auto at = flaw == Flaw::newest_first ? items.end() - 1 : items.begin();
    const long value = *at;
    if (flaw != Flaw::doubles || ++tries != 3) items.erase(at);
    return value;
  }

  Flaw flaw = Flaw::none;
  std::mutex lock = {};
  std::condition_variable bell = {};
  std::vector<long> items = {};
  int tries = 0;
};

Test<Tray> tray(Flaw flaw, const heddle::Model& model = models::Queue{}) {
  return Test<Tray>("tray", model)
      .make([flaw] { return std::make_unique<Tray>(flaw); })
      .op("enqueue", &Tray::put);
}

Test<Tray> trying(Flaw flaw, MayFail may_fail = {}, const heddle::Model& model = models::Queue{}) {
  return tray(flaw, model).op("try_take", &Tray::try_take, As{"dequeue"}, may_fail);
}

Test<Tray> bulk(Flaw flaw, const heddle::Model& model = models::Queue{}) {
  return tray(flaw, model)
      .op("put_all", &Tray::put_all, As{"enqueue"})
      .op("take_many", &Tray::take_many, As{"dequeue"});
}

// The saved history fails by itself too.
StressResult illegal(const heddle::AnyTest& test, const heddle::StressOptions& options = {}) {
  StressResult result = fails(test, "not-linearizable", options);
  const heddle::History saved = heddle::load_history(result.history);
  CHECK(heddle::check(saved, heddle::Model::of(saved)).verdict ==
        heddle::Verdict::not_linearizable);
  return result;
}

const heddle::StressOptions kFew = {.schedules = 400};
const heddle::StressOptions kUnshrunk = {.shrink = false};
const heddle::StressOptions kFreely = {.schedules = 40, .mode = heddle::Mode::threads};

struct Fifo {
  using State = std::vector<std::int64_t>;
  static State initial() { return {}; }
  static std::vector<heddle::Signature> operations() {
    return {{"enqueue", {heddle::Role::value}}, {"dequeue", {}, heddle::Returns::value_or_null}};
  }
  static heddle::Value step(State& values, const heddle::Call& call) {
    if (call.name == "enqueue") values.push_back(call.args[0].as_int64());
    if (call.name == "enqueue" || values.empty()) return {};
    const std::int64_t front = values.front();
    values.erase(values.begin());
    return front;
  }
};

struct PlainTray {
  void put(long value) { items.push_back(value); }
  std::optional<long> take() {
    if (items.empty()) return std::nullopt;
    const long front = items.front();
    items.erase(items.begin());
    return front;
  }
  [[nodiscard]] std::string describe() const { return "holding " + std::to_string(items.size()); }
  bool operator==(const PlainTray&) const = default;
  std::vector<long> items;
};

// One slot, whose flag is read with this order.
template <class Value>
struct Slot {
  bool put(Value given) {
    if (full.load(std::memory_order_acquire)) return false;
    value = std::move(given);
    full.store(true, std::memory_order_release);
    return true;
  }
  std::optional<Value> take() {
    if (!full.load(std::memory_order_acquire)) return std::nullopt;
    Value taken = std::move(value);
    full.store(false, std::memory_order_release);
    return taken;
  }
  std::atomic<bool> full = false;
  Value value{};
};

}  // namespace

TEST_CASE("MayFail excuses a call that gives up under contention, and nothing else") {
  has(illegal(tray(Flaw::none).op("dequeue", &Tray::try_take)).message,
      "legal under MayFail{} on dequeue,");
  passes(trying(Flaw::none).op("tidy", &Tray::tidy, heddle::NoEffect{}), kFew);
  passes(trying(Flaw::none), kFreely);
  illegal(trying(Flaw::loses), kUnshrunk);
  CHECK(illegal(trying(Flaw::doubles), kUnshrunk).message.find("would be legal") ==
        std::string::npos);
  has(illegal(trying(Flaw::shy), kUnshrunk).message, "MayFail{.alone = true} on try_take");
  has(passes(trying(Flaw::shy, {.alone = true}), kFew).report, "values that never come out");
}

TEST_CASE("what may give up alone excuses neither lost contents nor a lost wake-up") {
  const auto test = [](Flaw flaw) {
    return tray(flaw, models::Bag{}).op("dequeue", &Tray::try_take, MayFail{.alone = true});
  };
  const auto items = [](Tray& t) { return t.items; };
  passes(test(Flaw::shy).contents(items), kFew);
  CHECK(run(test(Flaw::loses).contents(items), kUnshrunk).verdict == Verdict::fail);

  const auto waiting = [&](Flaw flaw) {
    return test(flaw)
        .op("put_all", &Tray::put_all, As{"enqueue"})
        .op("wait", &Tray::wait_and_take, As{"dequeue"})
        .scenario({.threads = {{{"put_all", {heddle::Value::array({1})}}}, {{"wait"}, {"wait"}}}});
  };
  passes(waiting(Flaw::none), {.schedules = 50});
  fails(waiting(Flaw::silent), "deadlock", kUnshrunk);
}

TEST_CASE("a report names the order under which a failure would be legal") {
  has(illegal(tray(Flaw::newest_first)
                  .op("dequeue", &Tray::take, heddle::OneThread{"all"})
                  .scenario(
                      {.before = {{"enqueue", {1}}}, .threads = {{{"enqueue", {2}}, {"dequeue"}}}}))
          .message,
      "legal under models::ProducerQueue,");
  has(illegal(trying(Flaw::newest_first, {}, models::ProducerQueue{})).message,
      "legal under models::Bag,");
  passes(trying(Flaw::newest_first, {}, models::Bag{}), kFew);
  illegal(trying(Flaw::loses, {}, models::Bag{}), kUnshrunk);
}

TEST_CASE("a bulk call is judged as several operations") {
  passes(bulk(Flaw::none), kFew);
  passes(bulk(Flaw::none), kFreely);
  CHECK(passes(bulk(Flaw::none), {.schedules = 100'000, .threads = 2, .ops = 1, .prove = true})
            .proved);
  passes(bulk(Flaw::none).claim(heddle::Consistency::sequential), {.schedules = 100});
  has(illegal(bulk(Flaw::backwards)).report, "put_all([1,2])");
  passes(bulk(Flaw::backwards, models::Bag{}), {.schedules = 100});
  illegal(bulk(Flaw::stops_short, models::Bag{}), kUnshrunk);
  illegal(bulk(Flaw::backwards), {.schedules = 40, .mode = heddle::Mode::threads, .shrink = false});
  refused(run(tray(Flaw::none).op("dequeue", &Tray::take_many)), Verdict::error,
          "takes 0 argument");
  refused(run(tray(Flaw::none).op("put", &Tray::put, As{"enqueue"}, MayFail{})), Verdict::error,
          "may fail, so it must return");
}

TEST_CASE("a free schedule holds a contract's calls to what is possible") {
  // Only a stale read makes it give a value that was never added.
  struct Hazy {
    Word flag = 0, value = 0;
  };
  const auto test = [](bool invents) {
    return Test<Hazy>("hazy", models::Queue{})
        .op(
            "put",
            [](Hazy& h, long v) {
              h.value.store(v, std::memory_order_relaxed),
                  h.flag.store(1, std::memory_order_relaxed);
            },
            As{"enqueue"})
        .op(
            "take_many",
            [invents](Hazy& h) {
              if (h.flag.load(std::memory_order_relaxed) == 0) return std::vector<long>();
              const long seen = h.value.load(std::memory_order_relaxed);
              return seen != 0 || invents ? std::vector{seen} : std::vector<long>();
            },
            As{"dequeue"})
        .scenario({.threads = {{{"put", {1}}}, {{"take_many"}}}});
  };
  passes(test(false), kFew);
  CHECK(fails(test(true), "not-linearizable").stale_reads == 1);
}

TEST_CASE("a mutex that was only tried is not released") {
  const auto test = [](bool (*attempt)(std::mutex&)) {
    return Test<std::mutex>("mutex", models::Mutex{})
        .op("try_lock", attempt, As{"acquire"}, MayFail{})
        .op("release", [](std::mutex& m) { m.unlock(); });
  };
  passes(test([](std::mutex& m) { return m.try_lock(); }), {.schedules = 100});
  illegal(test([](std::mutex&) { return heddle::yield(), false; }), kUnshrunk);
}

TEST_CASE(
    "each thread has a handle, made before its first call and destroyed before the structure") {
  struct Handle {
    explicit Handle(Tray& given) : owner(given) { count(1); }
    Handle(const Handle&) = delete;
    ~Handle() { count(-1); }
    void count(int change) {
      const std::scoped_lock held(owner.lock);
      heddle::yield();
      owner.tries += change;
      if (thread != std::this_thread::get_id()) std::abort();
    }
    std::optional<long> take() {
      return thread == std::this_thread::get_id() ? owner.try_take() : -1;
    }
    Tray& owner;
    std::thread::id thread = std::this_thread::get_id();
  };
  auto test = tray(Flaw::none).op("dequeue", &Handle::take, MayFail{});
  refused(run(test), Verdict::error, ".per_thread()");
  test.per_thread([](Tray& t) { return Handle(t); }).invariant([](Tray& t) {
    return t.tries == 0;
  });
  // The handles' lock is in the way of the calls, too.
  passes(test, kFew);
  passes(test, kFreely);
  const heddle::StressOptions proof = {.schedules = 100'000, .threads = 2, .ops = 1, .prove = true};
  CHECK(passes(test, proof).proved);
  illegal(test.make([] { return std::make_unique<Tray>(Flaw::newest_first); }), proof);

  static thread_local bool attached = false;
  const auto attaching = [](void (*detach)(Word&)) {
    return counter<Word>(
               [](Word& word, long amount) { return attached ? word.fetch_add(amount) : -1; })
        .per_thread([] { attached = true; }, detach);
  };
  passes(attaching([](Word&) { attached = false; }), {.schedules = 100});
  using Owned = std::unique_ptr<Word>;
  passes(Test<Word>("owned", models::Counter{})
             .per_thread([] { return std::make_unique<Owned>(); })
             .op("add", [](Word& word, Owned& own,
                           long amount) { return own ? -1 : word.fetch_add(amount); }),
         {.schedules = 20});
  illegal(attaching([](Word& word) { ++word; }), kUnshrunk);
}

TEST_CASE("a model of one's own gets long scenarios, and what is not decided is not counted") {
  const auto test = [](Flaw flaw) { return trying(flaw, {}, Fifo{}); };
  const StressResult sound = passes(test(Flaw::none), {.schedules = 256});
  CHECK(sound.schedules + sound.schedules_unchecked == 256);
  CHECK(sound.operations_checked > 15 * sound.schedules);

  // Each order of the adds is a state, and nothing tells them apart until it is too late.
  heddle::Scenario hard{.after = {{"dequeue"}}};
  for (int i = 1; i <= 12; ++i) hard.threads.push_back({{"enqueue", {i}}});
  struct Slow : Fifo {
    static heddle::Value step(State& values, const heddle::Call& call) {
      if (call.name == "enqueue") return Fifo::step(values, call);
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      return -1;
    }
  };
  const StressResult cut = run(Test<Word>("hard", Slow{})
                                   .op("enqueue",
                                       [](Word& word, long) {
                                         for (++word; word < 12;) {
                                         }
                                       })
                                   .op("dequeue", [](Word&) { return std::optional<long>(1); })
                                   .scenario(hard),
                               {.time = std::chrono::milliseconds(50)});
  refused(cut, Verdict::unknown, "ran out of budget");
  CHECK(cut.schedules == 0);
  CHECK(cut.operations_checked == 0);
}

TEST_CASE("a model class gets long scenarios, a contract, and states on the page") {
  const auto test = [](Flaw flaw) {
    return Test<Tray, PlainTray>("tray")
        .make([flaw] { return std::make_unique<Tray>(flaw); })
        .op("put", [](auto& t, long value) { t.put(value); })
        .op("take", [](auto& t) { return t.take(); })
        .op("try_take", &Tray::try_take, As{"take"}, MayFail{});
  };
  const StressResult sound = passes(test(Flaw::none), {.schedules = 256});
  CHECK(sound.operations_checked > 12 * sound.schedules);
  const auto backwards = test(Flaw::backwards).op("put_all", &Tray::put_all, As{"put"});
  const StressResult broken = fails(backwards, "not-linearizable");
  const std::string page = scratch() + "/class.html";
  const std::array<const char*, 6> words = {"test",   "replay",     broken.replay.c_str(),
                                            "--html", page.c_str(), "--json"};
  CHECK(heddle::main(words.size(), words.data(), backwards) == 1);
  has(read_file(page), R"("after":"holding 2")");
}

TEST_CASE("a payload shows a hand-over that integers would hide") {
  using Mailbox = std::atomic<heddle::PointerPayload>;
  const auto test = [](std::memory_order order) {
    return Test<Mailbox>("mailbox", models::Register{})
        .op("write", [](Mailbox& box, heddle::PointerPayload value) { box.store(value); })
        .op("read", [order](Mailbox& box) {
          const heddle::PointerPayload value = box.load(order);
          return value.empty() ? std::nullopt : std::optional(value);
        });
  };
  passes(test(std::memory_order_acquire), kFew);
  fails(test(std::memory_order_relaxed), "data-race", kUnshrunk);

  using MoveOnly = Slot<heddle::MoveOnlyPayload>;
  const auto slot = Test<MoveOnly>("slot", models::Queue{1})
                        .op("enqueue", &MoveOnly::put, heddle::OneThread{"producer"})
                        .op("dequeue", &MoveOnly::take, heddle::OneThread{"consumer"});
  passes(slot, kFew);
  passes(slot, {.schedules = 10, .mode = heddle::Mode::threads});
}

TEST_CASE("a payload notices being destroyed twice, never, or before its use") {
  using heddle::Payload;
  struct Cell {
    Cell() { std::construct_at(&payload, 7); }
    ~Cell() {}  // NOLINT(modernize-use-equals-default): the test's calls destroy it, or do not
    union {
      Payload payload;
    };
  };
  static constexpr auto destroy = [](Cell& c) { heddle::yield(), std::destroy_at(&c.payload); };
  const auto test = [](void (*body)(Cell&)) { return threads<Cell>({body}); };
  passes(test([](Cell& c) {
           const Payload copy = c.payload;
           destroy(c);
           if (copy != 7 || Payload() >= copy) std::abort();
         }),
         {.schedules = 10});
  fails(test([](Cell&) { heddle::yield(); }), "leak");
  has(fails(test([](Cell& c) { destroy(c), destroy(c); }), "use-after-free").message,
      "destroyed twice");
  has(fails(test([](Cell& c) { destroy(c), c.payload = 1; }), "use-after-free").message,
      "used after");
  has(fails(test([](Cell& c) { c.payload = {}, heddle::yield(), c.payload = c.payload.value(); }),
            "crash")
          .message,
      "empty payload");
}
