#pragma once

#include <cstdint>

namespace heddle::detail {

__extension__ using Uint128 = unsigned __int128;

// What a thread does between two yield points. The letters stand in replay files.
enum class StepKind : char {
  call = 'c',
  load = 'l',
  store = 's',
  exchange = 'x',
  cas = 'a',
  modify = 'm',
  fence = 'f',
  lock = 'k',
  try_lock = 't',
  unlock = 'u',
  wait = 'w',
  notify = 'n',
  resume = 'r',  // goes on after being blocked
  yield = 'y',
  sleep = 'z',
  clock = 'o',
  read = 'p',  // a plain access
  write = 'q',
  exit = 'e',
  start = 'b',  // of another thread
  join = 'j',
};

// Null for a letter that is no kind.
constexpr const char* describe(StepKind kind) {
  switch (kind) {
    case StepKind::call:
      return "the start of a call";
    case StepKind::load:
      return "a load";
    case StepKind::store:
      return "a store";
    case StepKind::exchange:
      return "an exchange";
    case StepKind::cas:
      return "a CAS";
    case StepKind::modify:
      return "a read-modify-write";
    case StepKind::fence:
      return "a fence";
    case StepKind::lock:
      return "a lock";
    case StepKind::try_lock:
      return "a try-lock";
    case StepKind::unlock:
      return "an unlock";
    case StepKind::wait:
      return "a wait";
    case StepKind::notify:
      return "a notification";
    case StepKind::resume:
      return "the end of a wait";
    case StepKind::yield:
      return "a yield";
    case StepKind::sleep:
      return "a sleep";
    case StepKind::clock:
      return "a reading of the clock";
    case StepKind::read:
      return "a plain read";
    case StepKind::write:
      return "a plain write";
    case StepKind::exit:
      return "a thread's exit";
    case StepKind::start:
      return "the start of a thread";
    case StepKind::join:
      return "a join";
  }
  return nullptr;
}

constexpr bool may_write(StepKind kind) {
  switch (kind) {
    case StepKind::call:
    case StepKind::load:
    case StepKind::fence:
    case StepKind::yield:
    case StepKind::sleep:
    case StepKind::clock:
    case StepKind::read:
    case StepKind::exit:
    case StepKind::start:
      return false;
    default:
      return true;
  }
}

struct Step {
  StepKind kind = StepKind::call;
  std::uintptr_t address = 0;
};

// For a rough set of addresses in one word. Only the bits within a page count, since the rest
// differ from run to run for globals.
constexpr std::uint64_t address_bit(std::uintptr_t address) {
  return std::uint64_t{1} << (((address >> 3) + (address >> 9 & 7) * 9) & 63);
}

// A memory order, numbered as the compilers pass it to the hooks.
enum class Order : std::uint8_t { relaxed, consume, acquire, release, acq_rel, seq_cst };

constexpr const char* name(Order order) {
  constexpr const char* kNames[] = {"relaxed", "consume", "acquire",
                                    "release", "acq_rel", "seq_cst"};
  return kNames[static_cast<unsigned>(order)];
}

constexpr bool acquires(Order order) { return order != Order::relaxed && order != Order::release; }
constexpr bool releases(Order order) { return order >= Order::release; }

}  // namespace heddle::detail
