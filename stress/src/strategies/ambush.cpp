// Stalls that end when the harm is done. A thread is held up in mid-call until another changes what
// it has read, or what it is about to use. No stall is spent on calls that have nothing to do with
// it, and a call may have several. Waiting for the conflicting access is the idea of Sen's "Race
// Directed Random Testing of Concurrent Programs", PLDI 2008, here with no first pass to find
// races.
//
// The odds were fitted on the zoo, under other seeds than the benchmark's, and then tried on the
// mutants of the ordered maps.
#include <array>

#include "strategies/places.hpp"
#include "strategies/strategy.hpp"

namespace heddle::detail {
namespace {

class Ambush final : public Strategy {
 public:
  void begin(const Outlook& outlook) override {
    rng_ = Rng(outlook.seed);
    places_.begin();
    if (places_.size() == 0) calls_ = 0;
    stalls_a_call_ = rng_.pick({0.5, 2.0, 2.0, 4.0});
    restless_ = !rng_.one_in(4);
    convoy_ = rng_.one_in(2);
    convoy_at_ = 0;
    stalled_ = due_ = {};
    for (ThreadId id = 0; id <= outlook.threads; ++id) watches_[id] = {};
  }

  void admit(ThreadId id) override { watches_[id] = {}; }

  ThreadId pick(const Choice& choice) override {
    const ThreadId id = choose(choice);
    const Step& step = choice.threads[id].next;
    Watch& watch = watches_[id];
    stalled_.remove(id);
    due_.remove(id);
    const bool starts = step.kind == StepKind::call;
    calls_ += starts ? 1 : 0;
    watch.last = step.address;
    watch.used = starts ? 0 : watch.used | address_bit(step.address);
    return id;
  }

 private:
  // What has been changed under a stalled thread.
  enum Harm : unsigned {
    kNext = 1,  // what it is about to use
    kLast = 2,  // what it used last
    kAny = 4,   // anything that it has used in this call
    kNone = 8,  // for a stall that lasts while anyone else can run
  };

  struct Watch {
    std::uintptr_t last = 0;
    std::uint64_t used = 0;   // by `address_bit`; 0 at the start of a call
    unsigned awaited = 0;     // the `Harm` that has yet to be done
    std::int64_t due_at = 0;  // in `calls_`
  };

  ThreadId choose(const Choice& choice) {
    const Thread& thread = choice.threads[choice.last];
    const bool runs = choice.candidates.has(thread.id);
    const bool in_call = runs && thread.next.kind != StepKind::call;
    if (thread.change.address != 0) {
      for (const ThreadId each : stalled_& choice.candidates) {
        if (!springs(choice.threads[each], thread.change)) continue;
        if (in_call && rng_.one_in(2)) stall(thread);
        return each;
      }
    }
    if (!in_call) {
      for (const ThreadId each : due_& choice.candidates) {
        if (watches_[each].due_at <= calls_) return each;
      }
      return runs && (!restless_ || rng_.one_in(3)) ? thread.id : another(choice.candidates);
    }
    const ThreadSet others = choice.candidates.without(thread.id);
    if (others.empty() || !stalls(thread, (others - stalled_).empty())) return thread.id;
    stall(thread);
    return another(others);
  }

  // A place's share of the stalls grows with the square root of its visits, so rare paths get many.
  bool stalls(const Thread& thread, bool all_others_wait) {
    // Only plain accesses can have come before the first step of a call.
    if (watches_[thread.id].used == 0) return rng_.one_in(32);
    if (convoy_ && thread.caller == convoy_at_ && !rng_.one_in(4)) return true;
    const double visits = places_.visit(thread.caller).visits;
    // A stall that ends another's early has to be rarer.
    const double draw = rng_.below(1U << 30) * (all_others_wait ? 0x1p-29 : 0x1p-30);
    const double wanted = stalls_a_call_ * weight(thread) * static_cast<double>(calls_);
    const double spread = static_cast<double>(places_.visits() + 4) * places_.size() * visits;
    if ((draw >= 0.7) | (draw * draw * spread >= wanted * wanted)) return false;
    if (convoy_at_ == 0) convoy_at_ = thread.caller;
    return true;
  }

  static double weight(const Thread& thread) {
    static constexpr auto kWeights = [] {
      std::array<float, 128> weights{};
      for (std::size_t kind = 0; kind < weights.size(); ++kind) {
        weights[kind] = may_write(static_cast<StepKind>(kind)) ? 0.4F : 0.2F;
      }
      weights[static_cast<std::size_t>(StepKind::cas)] = 1;
      weights[static_cast<std::size_t>(StepKind::load)] = 0.9F;
      weights[static_cast<std::size_t>(StepKind::unlock)] = 0.1F;
      return weights;
    }();
    const bool fresh = thread.change.address != 0 && thread.next.kind != StepKind::cas;
    return fresh ? 0.2 : kWeights[static_cast<std::size_t>(thread.next.kind)];
  }

  void stall(const Thread& thread) {
    Watch& watch = watches_[thread.id];
    stalled_.add(thread.id);
    // A change that it has just made is left for a few calls to see.
    if (thread.change.address != 0 ? !rng_.one_in(4) : rng_.one_in(7)) {
      due_.add(thread.id);
      watch.due_at = calls_ + rng_.between(1, 3);
    }
    watch.awaited = rng_.pick<unsigned>({kAny, kNext, kNext, kNext | kLast, kNone, kNone});
  }

  // Whether the stalled `thread` is to go on at once. Otherwise it may be due after this call.
  bool springs(const Thread& thread, const Change& change) {
    Watch& watch = watches_[thread.id];
    const bool next = change.address == thread.next.address;
    watch.awaited &= ~((next ? kNext : 0U) | (change.address == watch.last ? kLast : 0U) |
                       ((watch.used & address_bit(change.address)) != 0 ? kAny : 0U));
    if (watch.awaited != 0 || due_.has(thread.id)) return false;
    due_.add(thread.id);
    watch.due_at = calls_ + (rng_.one_in(3) ? 1 : 0);
    return rng_.one_in(5);
  }

  // A stall ends at the latest when nobody else can run.
  ThreadId another(const ThreadSet& candidates) {
    const ThreadSet free = candidates - stalled_;
    const ThreadSet due = candidates & due_;
    return any_of(!free.empty() ? free : !due.empty() ? due : candidates, rng_);
  }

  Rng rng_;
  double stalls_a_call_ = 1;
  bool restless_ = false;  // threads often change between calls
  bool convoy_ = false;    // most who come to the place of the first stall wait there too
  std::uintptr_t convoy_at_ = 0;

  std::int64_t calls_ = 0;  // that have started, for as long as `places_` has counted
  ThreadSet stalled_;
  ThreadSet due_;
  std::array<Watch, kMaxThreads> watches_{};
  Places places_;
};

}  // namespace

std::unique_ptr<Strategy> make_ambush_strategy() { return std::make_unique<Ambush>(); }

}  // namespace heddle::detail
