#include "memory/tracer.hpp"

#include <execinfo.h>

#include <algorithm>
#include <array>

#include "core/journal.hpp"

namespace heddle::detail {

Stack unwind_from(std::uintptr_t code) {
  std::array<void*, 40> frames{};
  const auto end = frames.begin() + backtrace(frames.data(), frames.size());
  auto frame = std::find(frames.begin(), end, reinterpret_cast<void*>(code));
  Stack stack{code};
  for (std::size_t depth = 0; depth < stack.size() && frame != end; ++depth, ++frame) {
    stack[depth] = reinterpret_cast<std::uintptr_t>(*frame);
  }
  return stack;
}

Stack Tracer::stack(std::uintptr_t caller) const {
  if (!on_) return {};
  return journal->events.full() ? Stack{caller} : unwind_from(caller);
}

[[gnu::noinline]] void Tracer::relocate(Thread& thread) {
  // A thread in a livelock comes here a million times.
  if (!journal->events.full() || thread.position.steps % 251 < 2) {
    thread.stack = unwind_from(thread.caller);
  }
}

Place Tracer::place(std::uint64_t word) const {
  if (is_identity(word)) return {Place::Region::identity, (word - kFirstIdentity) / 8, 0, word};
  // Lock-free code keeps tags and marks in the top 16 bits of a pointer.
  const std::uintptr_t address = word & 0xffff'ffff'ffff;
  if (const Heap::Block* const block = heap_.find(address)) {
    return {Place::Region::heap, block->address(), address - block->address(), word};
  }
  if (stacks.contains(address)) {
    const auto thread =
        static_cast<ThreadId>((address - stacks.begin) / (stacks.size() / kMaxThreads));
    return {Place::Region::thread, thread, 0, word};
  }
  return {Place::Region::other, 0, 0, word};
}

Event* Tracer::add(const Thread& thread, Event::Type type, const char* verb,
                   std::uintptr_t address) {
  Event* const event = journal->events.add();
  if (event == nullptr) return nullptr;
  *event = Event{};
  event->type = type;
  event->thread = thread.id;
  event->call = thread.position.call;
  event->step = journal->step_count;
  event->verb = verb;
  event->place = place(address);
  if (type == Event::Type::freeze) {
    if (thread.position.steps > 0) event->stack = thread.stack;
  } else if (type != Event::Type::call && type != Event::Type::finish) {
    event->stack = stack(thread);
  }
  return event;
}

void Tracer::allocated(const Thread& thread, const Heap::Block& block) {
  if (!on_) return;
  if (Event* const event = add(thread, Event::Type::allocate, "allocate", block.address())) {
    event->size = block.size;
  }
  lives_[block.serial] = {.allocator = thread.id, .allocated = stack(thread)};
}

void Tracer::freed(const Thread& thread, const Heap::Block& block) {
  if (!on_) return;
  add(thread, Event::Type::free, "free", block.address());
  Life& life = lives_[block.serial];
  life.freer = thread.id;
  life.freed = stack(thread);
}

const Tracer::Life* Tracer::life(const Heap::Block& block) const {
  const auto found = lives_.find(block.serial);
  return found != lives_.end() ? &found->second : nullptr;
}

}  // namespace heddle::detail
