#include "memory/tracer.hpp"

#include <execinfo.h>
#include <pthread.h>
#include <unwind.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "core/journal.hpp"
#include "core/modules.hpp"

namespace heddle::detail {
namespace {

constexpr unsigned kFirstAccesses = 12;   // of a block: its constructor's are among them
constexpr std::size_t kLongestCopy = 32;  // that is searched for pointers

// The heap's lives are its serial numbers; the others have these added.
constexpr std::uint32_t kMappedLife = 1U << 31;
constexpr std::uint32_t kDeclaredLife = 3U << 30;

Place place_in(Range block, std::uint32_t kind, std::uint64_t serial, std::uint64_t word) {
  return {Place::Region::heap,
          block.begin,
          (word & 0xffff'ffff'ffff) - block.begin,
          word,
          kind | static_cast<std::uint32_t>(serial % (1U << 30)),
          static_cast<std::uint32_t>(std::min<std::size_t>(block.size(), UINT32_MAX))};
}

// The calling thread's frames, innermost first, and then its storage in the main program.
std::vector<Local> own_frames() {
  std::vector<Local> frames;
#if defined(__x86_64__)
  _Unwind_Backtrace(
      [](_Unwind_Context* frame, void* result) {
        constexpr int kFramePointer = 6;
        auto& found = *static_cast<std::vector<Local>*>(result);
        if (!found.empty()) found.back().top = _Unwind_GetCFA(frame);
        if (_Unwind_GetIP(frame) == 0 || found.size() == 64) return _URC_END_OF_STACK;
        found.push_back(
            {_Unwind_GetIP(frame), 0, _Unwind_GetCFA(frame), _Unwind_GetGR(frame, kFramePointer)});
        return _URC_NO_REASON;
      },
      &frames);
  // Every thread's storage lies as far below its handle.
  HEDDLE_KEPT static constinit std::uintptr_t depth = 0;
  if (depth == 0) depth = pthread_self() - loaded_modules().front().storage.begin;
  frames.push_back({0, pthread_self() - depth, pthread_self() - depth, pthread_self()});
#endif
  return frames;
}

}  // namespace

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

[[gnu::noinline]] void Tracer::relocate(Thread& thread) const {
  // A thread in a livelock comes here a million times.
  if (!journal->events.full() || thread.position.steps % 251 < 2) {
    thread.stack = unwind_from(thread.caller);
    if (stacks.size() != 0) frames_[thread.id] = own_frames();
  }
}

std::uint32_t Tracer::local_at(ThreadId thread, std::uintptr_t address) const {
  if (!on_) return 0;
  if (stacks_of(thread).contains(reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0))))
    frames_[thread] = own_frames();
  for (const Local& frame : frames_[thread]) {
    const Range range{frame.stack_pointer, frame.code != 0 ? frame.top : frame.frame_pointer};
    if (range.end < range.begin || !range.contains(address)) continue;
    const auto [entry, added] = locals_.try_emplace({frame.code, frame.top}, 0);
    if (added && !journal->locals.full()) {
      journal->locals.add(frame);
      entry->second = static_cast<std::uint32_t>(journal->locals.items().size());
    }
    return entry->second;
  }
  return 0;
}

Place Tracer::place(std::uint64_t word) const {
  if (is_identity(word)) return {Place::Region::identity, (word - kFirstIdentity) / 8, 0, word};
  // Lock-free code keeps tags and marks in the top 16 bits of a pointer.
  const std::uintptr_t address = word & 0xffff'ffff'ffff;
  const DeclaredBlocks::Block* const declared = declared_.find(address);
  if (declared != nullptr && declared->range.begin != journal->root)
    return place_in(declared->range, kDeclaredLife, declared->serial, word);
  if (const Heap::Block* const block = heap_.find(address))
    return place_in({block->address(), block->address() + block->size}, 0, block->serial, word);
  if (const Mappings::Piece* const piece = mappings_.find(address))
    return place_in(piece->range, kMappedLife, piece->serial, word);
  if (stacks.contains(address)) {
    const auto thread =
        static_cast<ThreadId>((address - stacks.begin) / (stacks.size() / kMaxThreads));
    return {Place::Region::thread, thread, 0, word, local_at(thread, address)};
  }
  return {Place::Region::other, 0, 0, word};
}

Place Tracer::block_at(std::uintptr_t address) const {
  Place found = place(address);
  found.whole = found.region == Place::Region::heap;
  return found;
}

void Tracer::came_by(const Thread& thread, std::uintptr_t code, bool enters) {
  // What the constructor runs comes before all threads.
  if (thread.position.call == kConstruction && !enters) return;
  const ThreadId id = thread.position.call != kConstruction ? thread.id : kNobody;
  if (footsteps_.emplace(code, id).second) journal->trail.add({code, 0, id, enters});
}

[[gnu::noinline]] void Tracer::entered(std::uintptr_t code) {
  const Inside thread;
  came_by(*thread, code, true);
}

[[gnu::noinline]] void Tracer::accessed(const Access& access) {
  const Inside thread;
  if (thread->muted) return;
  came_by(*thread, thread->caller, false);
  if (stacks_of(thread->id).contains(access.address)) return;
  if (writes(access.kind)) {
    if (stacks.contains(access.address)) return;
    const std::uint32_t life = place(access.address).life;
    if (life != 0 && !journal->trail.full() && ++accesses_[life] <= kFirstAccesses)
      journal->trail.add({thread->caller, life, thread->id});
    return;
  }
  if (access.address % 8 != 0 || access.size > kLongestCopy || journal->links.full()) return;
  for (std::uintptr_t at = access.address; at + 8 <= access.address + access.size; at += 8) {
    if (!is_shared(at) && !is_readable(at)) return;
    std::uint64_t word = 0;
    std::memcpy(&word, reinterpret_cast<const void*>(at), sizeof word);
    if (word >> 32 == 0 || stacks.contains(word & 0xffff'ffff'ffff)) continue;
    const Place to = place(word);
    if (links_.emplace(at, derive(word, to.life)).second) journal->links.add({place(at), to});
  }
}

Event* Tracer::add(const Thread& thread, Event::Type type, const char* verb,
                   std::uintptr_t address) {
  if (type == Event::Type::step) came_by(thread, thread.caller, false);
  Event* const event = journal->events.add();
  if (event == nullptr) return nullptr;
  *event = Event{};
  event->type = type;
  event->thread = thread.id;
  event->call = thread.position.call;
  event->step = journal->step_count;
  event->verb = verb;
  const bool whole = type == Event::Type::allocate || type == Event::Type::free;
  event->place = whole ? block_at(address) : place(address);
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
