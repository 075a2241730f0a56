#include "runtime/runtime.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "core/fault.hpp"

namespace heddle::detail {

constinit Runtime* runtime = nullptr;
constinit Footprint* reading_into = nullptr;

namespace {

const char* name(Order order) {
  constexpr std::array kNames = {"relaxed", "consume", "acquire", "release", "acq_rel", ""};
  return kNames[static_cast<std::size_t>(order)];
}

}  // namespace

Runtime::Runtime(const Settings& settings)
    : scheduler(settings.scheduler),
      races(calls, tracer, settings.suppressed),
      leaks(heap, tracer, &runtime),
      suppresses_(settings.suppressed != nullptr) {
  if (settings.sites != nullptr) census_.emplace(*settings.sites, calls, settings.mutant);
}

void Runtime::begin(const Environment& environment, unsigned threads, bool trace) {
  scheduler.begin(environment, threads);
  heap.begin(environment.reuse);
  locks.clear();
  races.stop();
  tracer.enable(trace);
  on_record_ = trace || census_;
  follows_calls_ = on_record_ || suppresses_;
  if (census_) census_->begin();
  spurious_ = environment.spurious;
  fine_ = environment.fine;
}

[[gnu::flatten]] void Runtime::await_turn(Thread& thread, StepKind kind, std::uintptr_t address) {
  thread.instrumented = true;
  step(thread, kind, address);
  touch(thread, address);
}

[[gnu::flatten]] void Runtime::did_read(Thread& thread, std::uintptr_t address, std::size_t size,
                                        Order order, std::uint64_t seen) {
  if (races.on()) races.see_atomic(thread, {address, size, Access::atomic_read}, true, order);
  scheduler.saw(thread, address, seen);
}

[[gnu::flatten]] void Runtime::did_write(Thread& thread, std::uintptr_t address, std::size_t size,
                                         Order order, std::uint64_t seen, bool reads) {
  if (races.on()) races.see_atomic(thread, {address, size, Access::atomic_write}, reads, order);
  scheduler.saw(thread, address, seen);
}

[[gnu::flatten]] void Runtime::did_change(Thread& thread, std::uintptr_t address, std::size_t size,
                                          std::uint64_t value) {
  wrote(address, size, true);
  scheduler.changed(thread, address, value);
}

inline void Runtime::wrote(std::uintptr_t address, std::size_t size, bool atomic) {
  if (is_shared(address)) {
    footprint.written(address, size);
  } else if (!stacks.contains(address)) {
    footprint.spoil();
    if (!sanitizer::present()) leaks.written({address, address + size});
  } else if (atomic) {
    // Plain writes to a thread's own stack are many, and others see them only after an atomic.
    footprint.spoil();
  }
}

template <Access::Kind kKind>
[[gnu::flatten]] void Runtime::plain(std::uintptr_t address, std::size_t size) {
  const Inside thread;
  const Access access{address, size, kKind};
  if (++thread->plain_accesses >= kPlainRun || fine_)
    plain_step(*thread, address, size, writes(kKind));
  freed.see(*thread, access);
  if (writes(kKind)) wrote(address, size, false);
  if (races.on()) races.see(*thread, access);
}
template void Runtime::plain<Access::read>(std::uintptr_t, std::size_t);
template void Runtime::plain<Access::write>(std::uintptr_t, std::size_t);

void Runtime::record(const Thread& thread, const AtomicEffect& effect) {
  if (tracer.on()) trace(thread, effect);
  if (census_) take_census(thread, effect);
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

[[gnu::noinline]] void Runtime::plain_step(Thread& thread, std::uintptr_t address, std::size_t size,
                                           bool write) {
  const bool long_run = thread.plain_accesses >= kPlainRun;
  const bool shared = is_shared(address);
  if (!long_run && !(shared && scheduler.in_parallel_part())) return;

  if (long_run) scheduler.charge(kPlainRun / 128);
  tracer.locate(thread);
  scheduler.yield_plain(thread, {write ? StepKind::write : StepKind::read, address});

  const bool has_value = shared && !write && size <= 8;
  const std::uint64_t value = has_value ? word_of(reinterpret_cast<const void*>(address), size) : 0;
  scheduler.saw(thread, address, value);
  if (write) scheduler.changed(thread, address);
  Event* const event = tracer.log(thread, Event::Type::plain, write ? "write" : "read", address);
  if (event != nullptr && has_value) {
    event->has = Event::kSeen;
    event->size = size;
    event->seen[0] = tracer.place(value);
  }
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
  if (is_shared(range.begin)) {
    footprint.written(range.begin, range.size());
  } else {
    footprint.spoil();
  }
  races.forget_excuses_in(range);
  locks.forget(range);
}

}  // namespace heddle::detail
