// The axioms as Lahav et al. (PLDI 2017) state them, on matrices, with no thought for speed.
#include <algorithm>
#include <array>
#include <bitset>

#include "litmus.hpp"

namespace litmus {
namespace {

constexpr std::size_t kLocations = 3;
constexpr std::size_t kMost = 16;  // events, with one for each location's first value

struct Relation {
  template <class Holds>
  static Relation of(std::size_t size, Holds holds) {
    Relation made;
    for (std::size_t a = 0; a < size; ++a) {
      for (std::size_t b = 0; b < size; ++b) made.to[a][b] = holds(a, b);
    }
    return made;
  }
  Relation operator|(Relation other) const {
    for (std::size_t a = 0; a < kMost; ++a) other.to[a] |= to[a];
    return other;
  }
  Relation operator&(Relation other) const {
    for (std::size_t a = 0; a < kMost; ++a) other.to[a] &= to[a];
    return other;
  }
  Relation operator*(const Relation& then) const {
    Relation made;
    for (std::size_t a = 0; a < kMost; ++a) {
      for (std::size_t b = 0; b < kMost && to[a].any(); ++b) {
        if (to[a][b]) made.to[a] |= then.to[b];
      }
    }
    return made;
  }
  [[nodiscard]] Relation plus() const {
    Relation made = *this;
    for (int doubling = 0; doubling < 4; ++doubling) made = made | made * made;
    return made;
  }
  [[nodiscard]] bool irreflexive() const {
    for (std::size_t a = 0; a < kMost; ++a) {
      if (to[a][a]) return false;
    }
    return true;
  }

  std::array<std::bitset<kMost>, kMost> to{};
};

struct Event {
  Step step;
  int thread = -1;
  std::size_t source = 0;  // for a read
  std::size_t place = 0;   // for a write, in the modification order
  bool reads = false, writes = false;
  int seen = 0, written = 0;

  [[nodiscard]] std::memory_order order() const {
    return step.kind == Step::cas && !writes ? step.failure : step.order;
  }
};

class BruteForce {
 public:
  BruteForce(const Threads& threads, bool sequential, bool counts)
      : sequential_(sequential), counts_(counts) {
    for (std::size_t location = 0; location < kLocations; ++location)
      events_.push_back({{Step::store, location}});
    for (std::size_t thread = 0; thread < threads.size(); ++thread) {
      for (const Step& step : threads[thread]) events_.push_back({step, static_cast<int>(thread)});
    }
    for (Event& event : events_)
      event.reads = event.step.kind != Step::store && event.step.kind != Step::fence;
    pick_sources(0);
  }

  std::set<Outcome> outcomes;
  std::size_t executions = 0;

 private:
  template <class Holds>
  [[nodiscard]] Relation pairs(Holds holds) const {
    return Relation::of(events_.size(), [&](std::size_t a, std::size_t b) {
      return holds(events_[a], events_[b]);
    });
  }
  template <class Holds>
  [[nodiscard]] Relation those(Holds holds) const {
    return pairs([&](const Event& a, const Event& b) { return &a == &b && holds(a); });
  }
  [[nodiscard]] Relation program_order() const {
    return pairs([](const Event& a, const Event& b) {
      return a.thread == b.thread && a.thread >= 0 && &a < &b;
    });
  }
  [[nodiscard]] Relation reads_from() const {
    return pairs(
        [&](const Event& a, const Event& b) { return b.reads && &events_[b.source] == &a; });
  }

  void pick_sources(std::size_t index) {
    if (index == events_.size()) {
      if ((program_order() | reads_from()).plus().irreflexive() && work_out_values())
        pick_orders(0);
      return;
    }
    Event& event = events_[index];
    if (!event.reads) return pick_sources(index + 1);
    for (event.source = 0; event.source < events_.size(); ++event.source) {
      const Step& step = events_[event.source].step;
      if (step.kind != Step::load && step.kind != Step::fence &&
          step.location == event.step.location)
        pick_sources(index + 1);
    }
  }

  // False if something reads from a CAS that fails.
  bool work_out_values() {
    for (std::size_t round = 0; round < events_.size(); ++round) {
      for (Event& event : events_) {
        const Step& step = event.step;
        event.seen = events_[event.source].written;
        event.written = step.value + (step.kind == Step::add ? event.seen : 0);
        event.writes = step.kind == Step::cas ? event.seen == step.expected
                                              : step.kind != Step::load && step.kind != Step::fence;
      }
    }
    return std::ranges::all_of(
        events_, [&](const Event& e) { return !e.reads || events_[e.source].writes; });
  }

  void pick_orders(std::size_t location) {
    if (location == kLocations) return judge();
    std::vector<std::size_t> order;
    for (std::size_t i = kLocations; i < events_.size(); ++i) {
      if (events_[i].writes && events_[i].step.location == location) order.push_back(i);
    }
    do {
      for (std::size_t place = 0; place < order.size(); ++place)
        events_[order[place]].place = place + 1;
      last_[location] = order.empty() ? 0 : events_[order.back()].written;
      const auto follows_source = [&](std::size_t i) {
        return !events_[i].reads || events_[i].place == events_[events_[i].source].place + 1;
      };
      if (std::ranges::all_of(order, follows_source)) pick_orders(location + 1);
    } while (std::ranges::next_permutation(order).found);
  }

  void judge() {
    Outcome outcome;
    for (const Event& event : events_) {
      if (event.reads) outcome.push_back(event.seen);
    }
    outcome.insert(outcome.end(), last_.begin(), last_.end());
    if ((!counts_ && outcomes.contains(outcome)) || !consistent()) return;
    outcomes.insert(outcome);
    ++executions;
  }

  [[nodiscard]] bool consistent() const {
    using enum std::memory_order;
    const auto same = [](const Event& a, const Event& b) {
      return a.step.kind != Step::fence && b.step.kind != Step::fence &&
             a.step.location == b.step.location;
    };
    const Relation sb = program_order();
    const Relation rf = reads_from();
    const Relation mo = pairs([&](const Event& a, const Event& b) {
      return a.writes && b.writes && same(a, b) && a.place < b.place;
    });
    const Relation rb = pairs([&](const Event& a, const Event& b) {
      return a.reads && b.writes && &a != &b && same(a, b) && events_[a.source].place < b.place;
    });
    if (sequential_) return (sb | rf | mo | rb).plus().irreflexive();

    const Relation all = those([](const Event&) { return true; });
    const Relation fences = those([](const Event& e) { return e.step.kind == Step::fence; });
    const Relation sc = those([](const Event& e) { return e.order() == seq_cst; });
    const Relation rel =
        sc | those([](const Event& e) { return e.order() == release || e.order() == acq_rel; });
    const Relation acq =
        sc | those([](const Event& e) { return e.order() == acquire || e.order() == acq_rel; });
    const Relation rs = all | (rf * those([](const Event& e) { return e.writes; })).plus();
    const Relation sw = rel * (all | fences * sb) * rs * rf * (all | sb * fences) * acq;
    const Relation hb = (sb | sw).plus();
    const Relation eco = (rf | mo | rb).plus();
    const Relation apart = sb & pairs([&](const Event& a, const Event& b) { return !same(a, b); });
    const Relation scb = sb | apart * hb * apart | (hb & pairs(same)) | mo | rb;
    const Relation sc_fences = sc & fences;
    const Relation psc = (sc | sc_fences * hb) * scb * (sc | hb * sc_fences) |
                         sc_fences * (hb | hb * eco * hb) * sc_fences;
    return (hb * eco).irreflexive() && psc.plus().irreflexive();
  }

  bool sequential_;
  bool counts_;  // the executions, and not only their outcomes
  std::vector<Event> events_;
  std::array<int, kLocations> last_{};
};

}  // namespace

std::set<Outcome> allowed_outcomes(const Threads& threads, bool sequential) {
  return BruteForce(threads, sequential, false).outcomes;
}

std::size_t count_executions(const Threads& threads, bool sequential) {
  return BruteForce(threads, sequential, true).executions;
}

}  // namespace litmus
