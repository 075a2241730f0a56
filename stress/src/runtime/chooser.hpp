// Every choice in an execution is asked here, of one strategy, and written here, to the journal. So
// a random search, an exhaustive one, a replay and the shrinker differ only in their strategies.
#pragma once

#include <cstdint>
#include <vector>

#include "core/journal.hpp"
#include "strategies/strategy.hpp"

namespace heddle::detail {

class Chooser {
 public:
  void begin(Strategy& strategy, const Outlook& outlook) {
    strategy_ = &strategy;
    chosen_.clear();
    turn_ = nullptr;
    asked_ = {};
    journal->turns.clear();
    journal->decisions.clear();
    strategy.begin(outlook);
    strategy.take_up_topics(outlook);
  }

  // A thread that the outlook did not count can now be a candidate.
  void admit(ThreadId thread) { strategy_->admit(thread); }

  // Which thread takes the next step. A time-out expires when its thread is picked.
  ThreadId next_thread(const Choice& choice, bool may_skip) {
    const bool asks = !may_skip || choice.candidates.several() || strategy_->sees_every_step();
    const Thread& next = choice.threads[asks ? strategy_->pick(choice) : choice.last];
    if (next.id != choice.last || turn_ == nullptr) {
      end_turn(choice.threads[choice.last].position);
      turn_ = journal->turns.add();
    }
    if (turn_ != nullptr) *turn_ = {next.id, {next.position.call, next.position.steps + 1}};
    if (chosen_.size() < kMostRemembered) {
      chosen_.push_back({{next.next.kind, next.next.address}, next.id});
    }
    return next.id;
  }

  // The thread that was picked last stops there; a rule of the scheduler's may pick the next.
  void end_turn(Position reached) {
    if (turn_ != nullptr) turn_->until = reached;
    turn_ = nullptr;
  }

  // Any other choice. The usual answer follows from the environment, so only another one needs
  // writing down.
  [[nodiscard]] bool has_a_say(Topic topic) const { return strategy_->has_a_say(topic); }
  std::uint32_t ask(const Thread& thread, Topic topic, std::uint32_t options, std::uint32_t usual) {
    return has_a_say(topic) ? ask(thread, {about(topic), options, usual}) : usual;
  }
  [[gnu::noinline]] std::uint32_t ask(const Thread& thread, Question question) {
    const Topic topic = question.occasion.topic;
    Occasion& last = asked_[static_cast<std::size_t>(topic)];
    const bool again = last.thread == thread.id && last.at == thread.position;
    question.occasion = last = {thread.id, thread.position, topic, again ? last.repeat + 1 : 0};
    if (journal->decisions.full()) return question.usual;
    const std::uint32_t answer = strategy_->answer(question);
    if (answer >= question.options || answer == question.usual) return question.usual;
    journal->decisions.add({last, answer});
    return answer;
  }

  // A loop that was let run out took this many steps, and did or did not end.
  void ran_out(std::uintptr_t loop, std::uint32_t steps, bool ended) {
    strategy_->ran_out(loop, steps, ended);
  }

  // Trades `steps` for the first of those that were picked in this execution.
  void take_chosen(std::vector<PastStep>& steps) { chosen_.swap(steps); }

 private:
  static constexpr std::size_t kMostRemembered = 4096;

  Strategy* strategy_ = nullptr;
  Turn* turn_ = nullptr;  // the journal's record of the running turn
  std::vector<PastStep> chosen_;
  std::array<Occasion, kTopics.size()> asked_{};  // the last of each topic
};

}  // namespace heddle::detail
