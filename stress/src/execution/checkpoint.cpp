#include "execution/checkpoint.hpp"

#include <algorithm>

#include "core/own_time.hpp"

namespace heddle::detail {

std::optional<Checkpoint> Checkpoint::take(Runtime& state, const ThreadSet& threads,
                                           std::size_t calls) {
  constexpr std::size_t kMostHeap = std::size_t{16} << 20;
  if (state.origin == nullptr || state.threads.any_started() || !state.mappings.empty() ||
      !state.locks.holds().empty() || !state.detectors.is_blank() ||
      !journal->decisions.items().empty() || state.heap.used() > kMostHeap) {
    return std::nullopt;
  }
  const OwnTime own;
  Checkpoint taken(state.heap);
  taken.globals_ = state.origin->changes();
  taken.declared_ = state.declared;
  for (const ThreadId id : threads) {
    const Thread& thread = state.scheduler.thread(id);
    taken.storage_.push_back(
        {id, state.scheduler.executor().copy_storage(id), thread.exit_handlers, thread.specific});
  }
  taken.records_.assign(journal->calls.data(), journal->calls.data() + calls);
  taken.values_.assign(journal->values, journal->values + journal->value_bytes);
  taken.now_ = state.scheduler.now();
  return taken;
}

void Checkpoint::restore(Runtime& state) const {
  const OwnTime own;
  heap_.restore(state.heap);
  globals_.apply();
  state.declared = declared_;
  state.leave_mark();
  for (const Storage& storage : storage_) {
    state.scheduler.executor().keep_storage(storage.thread, storage.bytes);
    Thread& thread = state.scheduler.thread(storage.thread);
    thread.exit_handlers = storage.exit_handlers;
    thread.specific = storage.specific;
  }
  std::ranges::copy(records_, journal->calls.data());
  std::ranges::copy(values_, journal->values);
  journal->value_bytes = values_.size();
  state.scheduler.pass_time_until(now_);
}

const SharedStart::Progress* SharedStart::resume(Runtime& state) const {
  journal->resumed = false;
  if (!kept_ || kept_->number != number_ ||
      Environment::start_of(kept_->environment) != Environment::start_of(journal->environment)) {
    return nullptr;
  }
  journal->resumed = true;
  kept_->checkpoint.restore(state);
  return &kept_->progress;
}

void SharedStart::keep(Runtime& state, const Progress& progress, std::size_t calls) {
  kept_.reset();
  if (std::optional<Checkpoint> taken = Checkpoint::take(state, progress.threads, calls))
    kept_ = {number_, journal->environment, std::move(*taken), progress};
}

}  // namespace heddle::detail
