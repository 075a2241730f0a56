// Runs the executions of a proof. Each starts from a graph on the agenda: the threads take their
// turns in its order and read what it says, and when it is used up they go on by themselves, adding
// to it, while `Branches` puts what else they could have done on the agenda.
//
// Threads run freely between actions. What they do there is their own affair, or else a data race.
#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "memory/views.hpp"
#include "proof/branches.hpp"
#include "proof/precedence.hpp"
#include "proof/standstill.hpp"
#include "runtime/rounds.hpp"
#include "strategies/strategy.hpp"

namespace heddle::detail {

class Runtime;
struct AtomicEffect;

// One operation on a lock, a condition variable or the like. Those on one object come in a single
// order, in which they also run, so the runtime's own record of the object is always right.
struct Use {
  // An object's state has these bits, and the number of threads that wait for it times the last.
  static constexpr std::uint32_t kHeld = 1;
  static constexpr std::uint32_t kClosed = 2;  // held exclusively, or used up
  static constexpr std::uint32_t kOneWaiter = 4;

  std::uintptr_t object = 0;
  StepKind step = StepKind::notify;
  Order order = Order::relaxed;
  std::uint32_t barred_by = 0;    // with any of these bits it fails, or waits
  Nanoseconds deadline = kNever;  // for that
  bool wakes_one = false;
};

// There is no proof: ends the worker with this sentence, and the place where the thread stands.
[[noreturn]] void obstruct(std::string_view why, const Thread* thread = nullptr);

class Enumerator final : public Strategy {
 public:
  Enumerator(Runtime& state, Agenda& agenda, bool weak);

  // Readies the agenda's next graph. False if the model does not allow it, or it is another
  // shard's.
  bool take();
  void take_reversed(bool zero_first);  // the last one again, which then does not count

  // The scheduler's choices only say who runs up to its next action.
  void begin(const Outlook& outlook) override;
  ThreadId pick(const Choice& choice) override;
  void take_up_topics(const Outlook&) override;
  std::uint32_t answer(const Question& question) override;

  // All that comes before the threads part is the graph's starting point.
  void diverge() { on_ = !over_; }
  void stop() {
    on_ = false;
    over_ = true;
  }
  [[nodiscard]] bool on() const { return on_; }

  // To be asked when all threads wait, and when the execution has ended.
  bool is_dead_end();
  bool counts();
  [[nodiscard]] bool spins() const { return standstill_.spins(); }
  [[nodiscard]] bool ran_through() const { return standstill_.empty(); }

  // An atomic operation: it waits for its turn, finds a value, and is shown to the race detector
  // between the last two.
  void await(Thread& thread, std::uintptr_t address);
  Uint128 access(const Thread& thread, const Intent& intent, Uint128 latest);
  [[nodiscard]] bool early() const { return early_; }
  void enter(const Thread& thread, const AtomicEffect& effect);
  void leave(const Thread& thread, const AtomicEffect& effect);

  // Any other operation. `use` follows `await`, and gives which waiter to wake. It does not return
  // if it has to wait.
  std::uint32_t use(Thread& thread, const Use& use, std::uint32_t state);
  void fence(Thread& thread, Order order);
  void signal(Thread& thread, std::uintptr_t address);
  void receive(Thread& thread, std::uintptr_t address);

  // `parent` is about to start a thread. It has started or woken `other`, which then goes on.
  void order_start(Thread& parent);
  void has_started(Thread& parent);
  void sets_off(const Thread& parent, ThreadId other);
  void goes_on(Thread& thread, Action::Kind kind);

  // Whether a time-out may expire while other threads could run. A long one never does.
  bool may_expire(const Thread& thread, Nanoseconds deadline);

  // What the code may depend on, besides what it reads.
  void read_clock(Thread& thread);
  void draw_random(const Thread& thread);

  [[nodiscard]] bool replays() const { return done_ < graph_.size(); }
  [[nodiscard]] const Graph& graph() const { return graph_; }
  [[nodiscard]] int actions_of(ThreadId thread) const { return graph_[last_[thread]].index; }
  [[nodiscard]] bool weak() const { return precedence_.weak(); }
  [[nodiscard]] Agenda& agenda() const { return agenda_; }

 private:
  // What memory holds of a location.
  struct Cell {
    Uint128 initial = 0;
    ActionId in_memory = 0;
    ClockId initial_tag = 0;
  };

  [[nodiscard]] bool is_alone(const Thread& thread) const;
  void take_turn(Thread& thread);
  [[noreturn]] void park(Thread& thread);
  void stand_still(Thread& thread, int from, bool spins);

  [[nodiscard]] Action action_of(const Thread& thread, Action::Kind kind) const;
  ActionId perform(const Thread& thread, const Action& action);
  void add_passive(Thread& thread, Action action);
  std::uint16_t locate(const Thread& thread, const Action& access, Uint128 latest);
  [[nodiscard]] Uint128 value_of(std::uint16_t location, ActionId write) const {
    return write != 0 ? graph_[write].value : cells_[location].initial;
  }
  [[nodiscard]] Action write_after(const Action& read, Uint128 value) const;
  ActionId read(const Thread& thread, Action action, const Intent& intent);
  void write(const Thread& thread, Action action);
  ActionId read_object(const Thread& thread, const Use& use, std::uint32_t state, bool waits);
  ClockId& tag_of(ActionId write);

  Runtime& runtime_;
  Agenda& agenda_;
  Graph graph_;
  Precedence precedence_;
  Branches branches_{graph_, agenda_};
  Standstill standstill_;
  std::vector<Rounds> rounds_{kProofThreads};

  std::uint64_t executions_ = 0;
  ActionId done_ = 0;
  std::array<ActionId, kProofThreads> last_{};        // that each thread has done
  std::array<ActionId, kProofThreads> set_off_by_{};  // until it goes on
  std::array<int, kProofThreads> watched_from_{};     // its actions, before its rounds are watched
  std::vector<Cell> cells_;
  std::vector<ClockId> tags_;  // what each write publishes to the race detector
  bool on_ = false;
  bool over_ = false;
  bool second_look_ = false;
  bool dead_end_ = false;
  bool shares_addresses_ = false;
  bool holds_back_ = false;
  bool compares_futex_ = false;
  ThreadSet patient_;  // have waited with a long time-out

  ThreadId favourite_ = 0;  // to run when the last one cannot
  unsigned quiet_steps_ = 0;
  bool yields_turn_ = false;

  // Of the operation in hand.
  bool recorded_ = false;
  bool early_ = false;
  const char* unseen_ = nullptr;  // why it allows no proof, unless it is a race
  std::uint16_t location_ = 0;
  ActionId source_ = 0;
  ActionId overwritten_ = 0;  // what memory held
};

}  // namespace heddle::detail
