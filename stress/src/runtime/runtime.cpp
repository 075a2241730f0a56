#include "runtime/runtime.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "core/fault.hpp"
#include "core/own_time.hpp"

namespace heddle::detail {

constinit Runtime* runtime = nullptr;
constinit Footprint* reading_into = nullptr;

namespace {

// The default goes without saying.
const char* remark_on(Order how) { return how == Order::seq_cst ? "" : name(how); }

}  // namespace

Runtime::Runtime(const Settings& settings)
    : scheduler(settings.scheduler, chooser),
      detectors({heap, mappings, declared, order, tracer, calls,
                 sight().own_memory ? settings.watching : Watching{false, false},
                 static_cast<const void*>(&runtime)}),
      watcher(choose_watcher(detectors, settings.watching)),
      suppresses_(settings.watching.suppressed != nullptr),
      polls_(&watcher != &detectors),
      most_fine_steps_(std::min(settings.scheduler.step_limit / 4, kMostFineSteps)) {
  if (settings.sites != nullptr) census_.emplace(*settings.sites, calls, settings.mutation);
}

void Runtime::begin(const Environment& environment, unsigned given_threads, bool trace) {
  const bool threads_were_started = threads.any_started();
  scheduler.begin(environment, given_threads);
  threads.begin(given_threads);
  heap.begin(environment.enumerated);
  mappings.begin();
  declared.begin();
  locks.clear();
  watcher.converge();
  weak.begin(environment);
  tracer.enable(trace);
  if (threads_were_started) shared_locals_ = {};
  reuse_ = environment.reuse;
  on_record_ = trace || census_;
  follows_calls_ = on_record_ || suppresses_;
  if (census_) census_->begin();
  spurious_ = environment.spurious;
  fine_ = environment.fine;
  detectors.note_races(fine_ && coverage != nullptr && !polls_);
  fine_steps_ = 0;
}

void Runtime::diverge() {
  watcher.diverge(threads.used());
  if (enumerator != nullptr) enumerator->diverge();
  weak.diverge(threads.used());
  on_record_ = on_record_ || weak.on();
  if (scheduler.side_by_side()) return;
  scheduler.use_chooser(true);
  diverged_at_ = journal->step_count;
}

void Runtime::converge() {
  watcher.converge();
  weak.converge();
  if (enumerator != nullptr) enumerator->stop();
}

void Runtime::branch(Thread& parent, const Thread& child) {
  watcher.branch(parent, child);
  weak.branch(parent, child);
  // A thread that starts others mostly shares its locals with them.
  if (fine_) parent.own_stacks = {};
}

void Runtime::abandon() {
  converge();
  locks.clear();
  scheduler.abandon();
}

std::vector<Range> Runtime::memory_of_threads() {
  constexpr std::size_t kSavedRegisters = 512;  // lie just below where a thread stopped
  std::vector<Range> memory;
  const auto add = [&](const auto& items) {
    const auto begin = reinterpret_cast<std::uintptr_t>(items.data());
    memory.push_back({begin, begin + items.size() * sizeof items[0]});
  };
  for (const ThreadId id : scheduler.live()) {
    const Thread& thread = scheduler.thread(id);
    if (thread.frames.begin != 0) {
      memory.push_back({thread.frames.begin - kSavedRegisters, thread.frames.end});
    }
    memory.push_back(scheduler.storage_of(id));
    add(std::span(&threads.task_of(id), 1));
    add(thread.exit_handlers);
    add(thread.specific);
  }
  return memory;
}

void Runtime::rewind() {
  heap.rewind();
  mappings.rewind();
  declared.rewind();
  detectors.rewind();
  scheduler.rewind_clock();
  marked_ = false;
}

[[gnu::flatten]] void Runtime::await_turn(Thread& thread, StepKind kind, std::uintptr_t address) {
  thread.instrumented = true;
  step(thread, kind, address);
  if (Enumerator* const proof = enumerating()) proof->await(thread, address);
  touch(thread, address);
}

[[gnu::flatten]] void Runtime::did_read(Thread& thread, std::uintptr_t address, std::size_t size,
                                        Order how, std::uint64_t seen) {
  detectors.operate(thread, {address, size, Access::atomic_read}, true, how);
  scheduler.saw(thread, address, seen);
}

[[gnu::flatten]] void Runtime::did_write(Thread& thread, std::uintptr_t address, std::size_t size,
                                         Order how, std::uint64_t seen, bool reads) {
  detectors.operate(thread, {address, size, Access::atomic_write}, reads, how);
  if (coverage != nullptr) coverage->wrote(thread);
  scheduler.saw(thread, address, seen);
}

[[gnu::flatten]] void Runtime::did_change(Thread& thread, std::uintptr_t address, std::size_t size,
                                          std::uint64_t value) {
  wrote(thread, address, size, true);
  thread.spin.act();
  ++thread.effects;
  scheduler.changed(thread, address, value);
}

inline void Runtime::wrote(const Thread& thread, std::uintptr_t address, std::size_t size,
                           bool atomic) {
  if (is_shared(address)) {
    footprint.written(address, size);
    if (!arena.contains(address)) marked_ = true;
  } else if (!stacks.contains(address)) {
    footprint.spoil();
    marked_ = true;
    detectors.written_elsewhere({address, address + size});
  } else {
    // Plain writes to a thread's own stack are many, and others see them only after an atomic.
    if (atomic) footprint.spoil();
    if (!thread.own_stacks.contains(address)) {
      shared_locals_[address / 8 % shared_locals_.size()] = address / 8 * 8;
    }
  }
}

void Runtime::see_plain(Thread& thread, const Access& access) {
  detectors.see(thread, access);
  if (!writes(access.kind)) return;
  wrote(thread, access.address, access.size, false);
  weak.overwrite(thread, {access.address, access.address + access.size});
  if (thread.own_stacks.contains(access.address)) return;
  thread.spin.act();
  ++thread.effects;
}

template <Access::Kind kKind>
[[gnu::flatten]] void Runtime::plain(std::uintptr_t address, std::size_t size) {
  const Inside thread;
  const Access access{address, size, kKind};
  if (++thread->plain_accesses >= kPlainRun || fine_)
    plain_step(*thread, address, size, writes(kKind));
  see_plain(*thread, access);
}
template void Runtime::plain<Access::read>(std::uintptr_t, std::size_t);
template void Runtime::plain<Access::write>(std::uintptr_t, std::size_t);

Uint128 Runtime::choose(const Thread& thread, Intent& intent, Uint128 latest) {
  if (census_) {
    intent.order = census_->order_at(thread, intent.order);
    intent.failure = census_->order_at(thread, intent.failure);
  }
  return weak.on() ? weak.choose(thread, intent, latest) : latest;
}

[[gnu::flatten]] void Runtime::did_on_record(Thread& thread, const AtomicEffect& effect) {
  Event* const event = tracer.on() ? trace(thread, effect) : nullptr;
  if (census_) take_census(thread, effect);
  if (!weak.on()) {
    on_record_ = tracer.on() || census_;
    return account_for(thread, effect, true);
  }
  weak.enter(thread, effect);
  account_for(thread, effect, !weak.early());
  weak.leave(thread, effect, event);
}

[[gnu::noinline]] void Runtime::take_census(const Thread& thread, const AtomicEffect& effect) {
  // Memory that is handed out again is another location.
  const Heap::Block* const block = heap.find(effect.address);
  census_->see(thread, effect.kind, effect.order,
               {effect.address, block != nullptr ? block->serial : 0}, scheduler.side_by_side());
}

[[gnu::noinline]] Event* Runtime::trace(const Thread& thread, const AtomicEffect& effect) {
  Event* const event = log(thread, effect.verb, effect.address);
  if (event == nullptr) return nullptr;
  const auto record = [&](const void* value, std::array<Place, 2>& places, std::uint8_t bit) {
    if (value == nullptr) return;
    event->has |= bit;
    places = {tracer.place(word_of(value, effect.size)),
              tracer.place(word_of(value, effect.size, 1))};
  };
  event->size = effect.size;
  event->remark = remark_on(effect.order);
  record(effect.kind != StepKind::store ? effect.seen : nullptr, event->seen, Event::kSeen);
  record(effect.expected, event->expected, Event::kExpected);
  record(effect.written, event->written, Event::kWritten);
  return event;
}

void Runtime::fence(Thread& thread, Order how) {
  step(thread, StepKind::fence);
  thread.instrumented = true;
  if (census_) {
    census_->see_fence(thread, how);
    how = census_->order_at(thread, how);
  }
  order.fence(thread.id, how);
  weak.fence(thread, how, true);
  if (Event* const event = log(thread, "fence")) event->remark = remark_on(how);
}

[[gnu::noinline]] void Runtime::plain_step(Thread& thread, std::uintptr_t address, std::size_t size,
                                           bool write) {
  const bool long_run = thread.plain_accesses >= kPlainRun;
  const bool shared = is_shared(address) || kMapped.contains(address) ||
                      (threads.any_started() && !thread.own_stacks.contains(address));
  if (!long_run && !(shared && scheduler.side_by_side())) return;

  if (long_run) scheduler.charge(kPlainRun / 128);
  if (!long_run && ++fine_steps_ >= most_fine_steps_) fine_ = false;
  tracer.locate(thread);
  const StepKind kind = write ? StepKind::write : StepKind::read;
  scheduler.yield_plain(thread, {kind, address});
  if (coverage != nullptr) coverage->step(thread, kind, address, scheduler.side_by_side());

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
  const OwnTime own;
  const Heap::Block* const block = heap.allocate(size, alignment, thread.id);
  ++thread.effects;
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
  retire(thread, {address, address + block->size});
  ++thread.effects;
  tracer.freed(thread, *block);
  heap.free(*block, reuses(thread));
}

void Runtime::retire(const Thread& thread, Range range) {
  const OwnTime own;
  detectors.see(thread, {range.begin, range.size(), Access::free});
  if (coverage != nullptr && scheduler.side_by_side()) coverage->freed(thread, range);
  order.forget(range);
  weak.forget(range);
  if (is_shared(range.begin)) {
    footprint.written(range.begin, range.size());
  } else {
    footprint.spoil();
    marked_ = true;
  }
  locks.forget(range);
}

}  // namespace heddle::detail
