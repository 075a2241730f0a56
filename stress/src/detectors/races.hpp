// Data races: two accesses to a byte, one of them a write and one of them plain, with neither
// happening before the other. Every access that could still race is kept, so none is missed for
// lack of room.
#pragma once

#include <vector>

#include "detectors/backlog.hpp"
#include "detectors/detector.hpp"
#include "detectors/long_accesses.hpp"
#include "memory/pool.hpp"

namespace heddle::detail {

class RaceDetector : public Detector {
 public:
  explicit RaceDetector(const Scene& scene)
      : order_(scene.order),
        calls_(scene.calls),
        tracer_(scene.tracer),
        suppressed_(scene.watching.suppressed),
        fails_(scene.watching.races) {}

  void diverge();
  void branch();

  [[gnu::always_inline]] bool put_off(const Thread& thread, const Access& access, bool own_stack) {
    return !on() || thread.ignoring != 0 ||
           backlog_.put_off(thread, access, own_stack, order_.time_of(thread.id));
  }
  void see(const Thread& thread, const Access& access);
  void touch(const Thread&, std::uintptr_t address) {
    if (!arena.contains(address) && on()) catch_up_before(address);
  }
  void see_atomic(const Thread& thread, Access::Kind kind, std::uint64_t word, std::uint8_t bytes,
                  const Shadow::Cell& cell, ClockId atomic);
  void excuse(Range range);
  void rewind();
  [[nodiscard]] bool is_blank() const { return excused_.empty(); }

  // For an annotation that runs before any worker does, as in a static initialiser.
  static void excuse_from_the_start(Range range);

 private:
  // An access to some bytes of a word. The plain ones are kept, in a list for each word.
  struct Record {
    std::uint32_t next;
    std::int32_t time;  // on its thread's own clock
    std::uint8_t thread;
    std::uint8_t bytes;  // a mask
    Access::Kind kind;
    Site site;
  };

  [[nodiscard, gnu::always_inline]] bool on() const { return order_.on(); }
  [[nodiscard]] Record record_of(const Thread& thread, Access::Kind kind,
                                 std::uint8_t bytes) const {
    return {0,    order_.time_of(thread.id),    static_cast<std::uint8_t>(thread.id), bytes,
            kind, {thread.caller, thread.frame}};
  }
  // The clock with the time of each thread's last read, or last write, of an atomic.
  static ClockId last_uses(ClockId atomic, Access::Kind kind) {
    return atomic + (writes(kind) ? 2 : 1);
  }
  [[nodiscard]] bool happens_before(const Record& record, ThreadId thread) const {
    return order_.precedes(record.thread, record.time, thread);
  }

  void catch_up_before(std::uintptr_t address);
  void see_range(Record access, Range range);
  void check_words(Record access, Range range) const;
  void check_long(Record access, Range range);
  void see_word(const Record& access, std::uint64_t word);
  void see_free(const Thread& thread, Range range);
  void see_anywhere(const Thread& thread, std::uintptr_t address, std::size_t size,
                    Access::Kind kind);
  bool see_again(const Thread& thread, const Access& access);
  void check_plain(const Record& access, std::uint64_t word, const Shadow::Cell& cell) const;
  void check_atomics(const Record& access, std::uint64_t word, const Shadow::Cell& cell) const;
  void report(const Record& access, std::uint64_t word, const Record& earlier) const;

  HappensBefore& order_;
  const CallTree& calls_;
  const Tracer& tracer_;
  std::function<bool(const Stack&)> suppressed_;
  bool fails_;
  std::vector<Range> excused_;

  Pool<Record> records_;
  std::vector<Site> use_sites_;  // for the entries of the clocks of last uses
  std::size_t use_room_ = 0;
  unsigned use_shift_ = 0;  // the clocks' shift that it is laid out for
  LongAccesses<Record> long_;
  Backlog backlog_;
};

}  // namespace heddle::detail
