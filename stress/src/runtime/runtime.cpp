#include "runtime/runtime.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "runtime/fault.hpp"

namespace heddle::detail {

constinit Runtime* runtime = nullptr;
constinit Footprint* reading_into = nullptr;

namespace {

// The `index`th 8 bytes of a value of any size.
std::uint64_t word_of(const void* value, std::size_t size, std::size_t index = 0) {
  std::uint64_t word = 0;
  const auto* const bytes = static_cast<const char*>(value) + 8 * index;
  if (size >= 8 * index + 8) {
    std::memcpy(&word, bytes, 8);
  } else if (size == 4 && index == 0) {
    std::memcpy(&word, bytes, 4);
  } else if (size > 8 * index) {
    std::memcpy(&word, bytes, size - 8 * index);
  }
  return word;
}

bool same(const void* a, const void* b, std::size_t size) {
  return size <= 8 ? word_of(a, size) == word_of(b, size) : std::memcmp(a, b, size) == 0;
}

const char* name(Order order) {
  constexpr std::array kNames = {"relaxed", "consume", "acquire", "release", "acq_rel", ""};
  return kNames[static_cast<std::size_t>(order)];
}

}  // namespace

Runtime::Runtime(const Settings& settings)
    : scheduler(settings.scheduler),
      races(calls, tracer, settings.suppressed),
      suppresses_(settings.suppressed != nullptr) {
  if (settings.sites != nullptr) census_.emplace(*settings.sites, calls, settings.mutant);
}

void Runtime::begin(const Environment& environment, unsigned threads, bool trace) {
  scheduler.begin(environment, threads);
  heap.begin(environment.reuse);
  locks.clear();
  races.stop();
  tracer.enable(trace);
  follows_calls_ = trace || suppresses_ || census_;
  if (census_) census_->begin();
  spurious_ = environment.spurious;
  fine_ = environment.fine;
}

void Runtime::did(Thread& thread, const AtomicEffect& effect) {
  thread.instrumented = true;
  if (tracer.on()) trace(thread, effect);
  if (races.on()) {
    const Access::Kind kind =
        effect.written != nullptr ? Access::atomic_write : Access::atomic_read;
    races.see_atomic(thread, {effect.address, effect.size, kind}, effect.kind != StepKind::store,
                     effect.order);
  }
  if (census_) take_census(thread, effect);
  scheduler.saw(thread, effect.address, word_of(effect.seen, effect.size));
  if (effect.written != nullptr && !same(effect.seen, effect.written, effect.size)) {
    footprint.written(effect.address, effect.size, true);
    if (!sanitizer::present()) leaks.written(effect.address, effect.size);
    scheduler.changed(thread, effect.address);
  }
}

void Runtime::take_census(const Thread& thread, const AtomicEffect& effect) {
  // Memory that is handed out again is another location.
  const Heap::Block* const block = heap.find(effect.address);
  census_->see(thread, effect.kind, {effect.address, block != nullptr ? block->serial : 0},
               scheduler.in_parallel_part());
}

void Runtime::trace(const Thread& thread, const AtomicEffect& effect) {
  Event* const event = log(thread, effect.verb, effect.address);
  if (event == nullptr) return;
  const auto record = [&](const void* value, std::array<Place, 2>& places, std::uint8_t bit) {
    if (value == nullptr) return;
    event->has |= bit;
    places = {tracer.place(word_of(value, effect.size)),
              tracer.place(word_of(value, effect.size, 1))};
  };
  event->size = effect.size;
  event->remark = name(effect.order);
  record(effect.kind != StepKind::store ? effect.seen : nullptr, event->seen, Event::kSeen);
  record(effect.expected, event->expected, Event::kExpected);
  record(effect.written, event->written, Event::kWritten);
}

void Runtime::fence(Thread& thread, Order order) {
  step(thread, StepKind::fence);
  thread.instrumented = true;
  races.fence(thread.id, order);
  if (Event* const event = log(thread, "fence")) event->remark = name(order);
}

void Runtime::plain_step(Thread& thread, const Access& access) {
  const bool long_run = thread.plain_accesses >= kPlainRun;
  const bool shared = arena.contains(access.address) || globals_.contains(access.address);
  if (!long_run && !(shared && scheduler.in_parallel_part())) return;

  if (long_run) scheduler.charge(kPlainRun / 128);
  tracer.locate(thread);
  const bool write = writes(access.kind);
  scheduler.yield_plain(thread, {write ? StepKind::write : StepKind::read, access.address});

  const bool has_value = shared && !write && access.size <= 8;
  const std::uint64_t value =
      has_value ? word_of(reinterpret_cast<const void*>(access.address), access.size) : 0;
  scheduler.saw(thread, access.address, value);
  if (write) scheduler.changed(thread, access.address);
  Event* const event =
      tracer.log(thread, Event::Type::plain, write ? "write" : "read", access.address);
  if (event != nullptr && has_value) {
    event->has = Event::kSeen;
    event->size = access.size;
    event->seen[0] = tracer.place(value);
  }
}

bool Runtime::fails_spuriously(Thread& thread) const {
  if (!spurious_) return false;
  thread.failed_spuriously = !thread.failed_spuriously && thread.coins.one_in(3);
  return thread.failed_spuriously;
}

void* Runtime::allocate(Thread& thread, std::size_t size, std::size_t alignment) {
  const Heap::Block* const block = heap.allocate(size, alignment);
  if (block == nullptr) return nullptr;
  tracer.allocated(thread, *block);
  return reinterpret_cast<void*>(block->address());
}

void Runtime::free(Thread& thread, std::uintptr_t address) {
  Heap::Block* const block = heap.find(address);
  if (block == nullptr || block->address() != address) {
    note(fmt::format("thread {} frees @", thread.id), tracer.place(address), tracer.stack(thread));
    fail(FaultKind::crash, "A pointer was freed that no allocation had returned.");
  }
  freed.see(thread, {address, block->size, Access::free});
  retire(thread, {address, address + block->size});
  tracer.freed(thread, *block);
  heap.free(*block);
}

void Runtime::retire(const Thread& thread, Range range) {
  if (races.on()) races.see(thread, {range.begin, range.size(), Access::free});
  footprint.written(range.begin, range.size(), false);
  races.forget_excuses_in(range);
  locks.forget(range);
}

}  // namespace heddle::detail
