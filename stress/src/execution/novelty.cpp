#include "execution/novelty.hpp"

#include "memory/own_state.hpp"

namespace heddle::detail {

Novelty::Quiet Novelty::look(Runtime& state) {
  // Hashing this many bytes takes about as long as a step.
  constexpr std::size_t kBytesAStep = 128;
  const std::uint64_t now = journal->step_count;
  const Range heap{arena.begin, arena.begin + state.heap.used()};
  const bool visible = sight().own_memory;
  if (visible && (now - looked_at_) * kBytesAStep < heap.size() + globals.size()) return quiet_;
  looked_at_ = now;

  std::uint64_t shared = 0;
  // heddle's own globals may change while the code gets nowhere.
  const Range kept = kept_globals();
  for (const Range part : {heap, Range{globals.begin, kept.begin}, Range{kept.end, globals.end}}) {
    if (visible) shared = derive(shared, hash_of(part));
  }
  for (const std::uintptr_t word : state.shared_locals()) {
    if (word != 0) shared = derive(shared, hash_of({word, word + 8}));
  }
  if (seen_.insert(shared).second || !visible) new_shared_at_ = now;
  const std::uint64_t own = own_state(state.scheduler.running());
  if (seen_.insert(derive(shared, own)).second) new_at_ = now;
  return quiet_ = {now - new_shared_at_, now - new_at_};
}

}  // namespace heddle::detail
