// Mappings, large and over-aligned blocks, long accesses, and annotations.
#include <sys/mman.h>

#include <chrono>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <numeric>
#include <string>
#include <vector>

#include "stress/support.hpp"
#include "support/catch.hpp"

extern "C" {
void __tsan_acquire(void*);
void __tsan_release(void*);
void __tsan_external_write(void* object, void* caller, void* tag);
std::uint32_t __sanitizer_unaligned_load32(const void*);
void AnnotateBenignRaceSized(const char*, int, const volatile void*, std::size_t, const char*);
void AnnotateRWLockAcquired(const char*, int, void* lock, long writer);
void AnnotateRWLockReleased(const char*, int, void* lock, long writer);
}

namespace {

using namespace support;
using enum std::memory_order;

constexpr std::size_t kPage = 4096;

heddle::StressOptions briefly(std::uint64_t schedules = 50) {
  return {.schedules = schedules, .shrink = false};
}

// Built by one thread, which tells a second of it with no order.
struct Shared {
  std::atomic<char*> pointer = nullptr;
  std::atomic<bool> flag = false;
  Word sum = 0;
  long data = 0;
  std::string text = std::string(31, 'k');
  std::string other = text;
};
using Body = void (*)(Shared&);

StressResult finds(const std::string& kind, const std::vector<Body>& bodies) {
  return fails(threads<Shared>(bodies), kind, briefly());
}

char* map(std::size_t size, void* at = nullptr, int flags = 0) {
  return static_cast<char*>(
      mmap(at, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | flags, -1, 0));
}

void poke(char* byte) {
  *static_cast<volatile char*>(byte) = 1;
  heddle::yield();
}

void must(bool holds) {
  if (!holds) std::abort();
}

long excused = 0;
const bool kExcused = (AnnotateBenignRaceSized("", 0, &excused, sizeof excused, ""), true);

}  // namespace

TEST_CASE("the C library's reads and writes race, and find freed memory") {
  finds("data-race", {[](Shared& s) { poke(&s.text[3]); },
                      [](Shared& s) { s.sum = s.text == s.other ? 1 : 0; }});
  finds("use-after-free", {[](Shared& s) {
          s.pointer = strdup("some text");
          std::free(s.pointer);
          s.sum = std::strcmp(s.pointer, "some");
        }});
  constexpr Body kRead = [](Shared& s) {
    if (const char* const block = s.pointer.load(relaxed)) s.sum = *block;
  };
  finds(
      "data-race",
      {[](Shared& s) { s.pointer.store(static_cast<char*>(std::calloc(8, 1)), relaxed); }, kRead});
}

TEST_CASE("a load that a loop never makes is not moved out of it") {
  static long global = 0;
  finds("data-race", {[](Shared& s) { s.sum = global; }, [](Shared& s) { global = ++s.data; }});
  constexpr Body kSum = [](Shared& s) {
    long total = 0;
    for (const char letter : s.text) {
      if (letter == '!') total += global;
    }
    s.sum = total;
  };
  passes(threads<Shared>({kSum, [](Shared& s) { global = ++s.data; }}), briefly());
}

TEST_CASE("a block of any alignment or size is watched") {
  static std::size_t alignment = 0;
  static std::size_t size = 0;
  static constexpr Body kAllocate = [](Shared& s) {
    s.pointer = static_cast<char*>(std::aligned_alloc(alignment, size));
    must(reinterpret_cast<std::uintptr_t>(s.pointer.load()) % alignment == 0);
    poke(s.pointer);
  };
  for (const auto& [a, s] : {std::pair<std::size_t, std::size_t>{8192, 8192}, {64, 80 << 20}}) {
    alignment = a;
    size = s;
    static constexpr Body kUse = [](Shared& shared) {
      kAllocate(shared);
      std::free(shared.pointer);
    };
    passes(threads<Shared>({kUse}), briefly());
    finds("leak", {kAllocate});
    finds("use-after-free", {[](Shared& shared) { kUse(shared), poke(shared.pointer); }});
    finds("use-after-free", {[](Shared& shared) { kUse(shared), std::free(shared.pointer); }});
  }
}

TEST_CASE("mappings are watched as blocks are") {
  constexpr Body kOwn = [](Shared&) {
    char* first = map(kPage);
    poke(first);
    first = static_cast<char*>(mremap(first, kPage, 64 * kPage, MREMAP_MAYMOVE));
    must(*first == 1);
    poke(first + 63 * kPage);
    must(mremap(first, 64 * kPage, 4 * kPage, 0) == first);
    must(map(kPage, first + kPage, MAP_FIXED) == first + kPage);
    munmap(first, kPage);
    poke(first + kPage);
    munmap(first + kPage, 3 * kPage);
  };
  passes(threads<Shared>({kOwn, kOwn}), briefly(200));

  has(finds("leak", {[](Shared& s) { s.pointer = map(kPage); }}).message, "had mapped 4096 bytes");
  const auto stale = finds("use-after-free", {[](Shared& s) {
                             s.pointer = map(kPage);
                             mremap(s.pointer, kPage, 2 * kPage, MREMAP_MAYMOVE);
                             poke(s.pointer);
                           }});
  has(stale.message, "had unmapped it at memory_test.cpp");
  finds("data-race", {[](Shared& s) {
                        char* const page = map(kPage);
                        *page = 1;
                        s.pointer.store(page, relaxed);
                      },
                      [](Shared& s) {
                        if (char* const page = s.pointer.load(relaxed)) munmap(page, kPage);
                      }});
}

TEST_CASE("a mapping has the same address in every schedule, and may keep a block") {
  static long** volatile kept = nullptr;
  const heddle::Program program("mapping", [] {
    heddle::yield();
    kept = reinterpret_cast<long**>(map(1024 * kPage));
    kept[1000] = new long;
    return reinterpret_cast<std::intptr_t>(kept);
  });
  const std::string report = passes(program, briefly()).report;
  has(report, std::to_string(0x2200'4000'0000));
  CHECK(report.find(std::to_string(0x2200'4060'0000)) == std::string::npos);
}

TEST_CASE("a long access races by the byte, whichever comes first") {
  constexpr std::size_t kLong = 300'000;
  struct Table {
    std::vector<char> bytes = std::vector<char>(kLong + 16);
    Word turn = 0;
  };
  using Step = void (*)(Table&);
  static Step steps[2] = {};
  const auto in_turn = [](Step first, Step second, std::memory_order order) {
    static std::memory_order chosen = relaxed;
    steps[0] = first;
    steps[1] = second;
    chosen = order;
    return run(threads<Table>({[](Table& t) { steps[0](t), t.turn.store(1, chosen); },
                               [](Table& t) {
                                 while (t.turn == 0) heddle::yield();
                                 steps[1](t);
                               }}),
               briefly(3))
        .kind;
  };
  constexpr Step kFill = [](Table& t) { std::memset(&t.bytes[3], 1, kLong); };
  constexpr Step kSearch = [](Table& t) { must(std::memchr(&t.bytes[3], 9, kLong) == nullptr); };
  constexpr Step kLast = [](Table& t) { t.bytes[kLong + 2] = 2; };
  constexpr Step kAtomic = [](Table& t) { must(std::atomic_ref(t.bytes[3]).load() != 9); };
  constexpr Step kBeside = [](Table& t) { t.bytes[2] = t.bytes[kLong + 3] = 2; };
  for (const Step other : {kSearch, kLast, kAtomic}) {
    CHECK(in_turn(kFill, other, relaxed) == "data-race");
    CHECK(in_turn(other, kFill, relaxed) == "data-race");
    CHECK(in_turn(kFill, other, release).empty());
  }
  CHECK(in_turn(
            kSearch, [](Table& t) { std::vector<char>().swap(t.bytes); }, relaxed) == "data-race");
  CHECK(in_turn(kSearch, kSearch, relaxed).empty());
  CHECK(in_turn(kFill, kBeside, relaxed).empty());
  CHECK(in_turn(kBeside, kFill, relaxed).empty());

  // The next owner of the memory has nothing to do with the last.
  constexpr Body kScratch = [](Shared& s) {
    s.sum.fetch_add(std::vector<char>(kLong, 1)[9], relaxed);
  };
  passes(threads<Shared>({kScratch, kScratch}), briefly());
}

TEST_CASE("a structure of 100 MB is no hang") {
  struct Table {
    std::mutex mutex;
    std::vector<char> bytes = std::vector<char>(100 << 20);
  };
  const auto clear = [](Table& table) {
    const std::scoped_lock lock(table.mutex);
    std::memset(table.bytes.data(), 1, table.bytes.size());
  };
  passes(threads<Table>({clear, clear}), {.schedules = 3, .hang_time = std::chrono::seconds(1)});
}

TEST_CASE("a pass over a large table is no livelock where each access may be a step") {
  struct Table {
    std::vector<int> cells = std::vector<int>(30'000);
  };
  constexpr auto kFill = [](Table& table) { std::iota(table.cells.begin(), table.cells.end(), 0); };
  passes(threads<Table>({kFill, [](Table&) { heddle::yield(); }}),
         {.schedules = 60, .step_limit = 10'000});
}

TEST_CASE("the time that heddle takes to record accesses is no hang, and the code's own is") {
  constexpr std::size_t kRow = 12'000;
  struct Rows {
    std::vector<char> bytes = std::vector<char>(4000 * kRow);
  };
  const heddle::StressOptions hasty = {
      .schedules = 1, .shrink = false, .hang_time = std::chrono::milliseconds(100)};
  constexpr auto kIdle = [](Rows&) { heddle::yield(); };
  constexpr auto kClear = [](Rows& rows) {
    char* const first = rows.bytes.data();
    for (std::size_t row = 0; row < 4000; ++row) std::memset(first + row * kRow, 1, kRow);
  };
  passes(threads<Rows>({kClear, kIdle}), hasty);
  constexpr auto kForEver = [](Rows& rows) {
    for (;;) std::memset(rows.bytes.data(), 1, rows.bytes.size());
  };
  has(run(threads<Rows>({kForEver, kIdle}), hasty).message, "Hang");
}

TEST_CASE("annotations count as they do in ThreadSanitizer") {
  passes(threads<Shared>({[](Shared& s) {
                            s.data = 1;
                            __tsan_release(&s.flag);
                            s.flag.store(true, relaxed);
                          },
                          [](Shared& s) {
                            if (!s.flag.load(relaxed)) return;
                            __tsan_acquire(&s.flag);
                            s.sum = s.data;
                          }}),
         briefly());

  constexpr Body kCount = [](Shared&) { heddle::yield(), ++excused; };
  CHECK(kExcused);
  passes(threads<Shared>({kCount, kCount}), briefly());

  static long writer = 0;
  constexpr Body kUnderLock = [](Shared& s) {
    while (s.flag.exchange(true, relaxed)) heddle::yield();
    AnnotateRWLockAcquired("", 0, &s.flag, writer);
    s.sum.store(++s.data, relaxed);
    AnnotateRWLockReleased("", 0, &s.flag, writer);
    s.flag.store(false, relaxed);
  };
  has(finds("data-race", {kUnderLock, kUnderLock}).report, "heddle_instrument(target ANNOTATIONS)");
  writer = 1;
  passes(threads<Shared>({kUnderLock, kUnderLock}), briefly());

  finds("data-race",
        {[](Shared& s) { __tsan_external_write(&s.data, nullptr, nullptr), heddle::yield(); },
         [](Shared& s) { s.sum = __sanitizer_unaligned_load32(&s.data); }});
}
