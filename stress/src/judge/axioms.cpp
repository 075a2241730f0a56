// The relations have the names that they have in Lahav et al., "Repairing Sequential Consistency in
// C/C++11", PLDI 2017. Every source comes before its reader, so no value is out of thin air.
#include "judge/axioms.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <vector>

namespace heddle::detail {
namespace {

// Row b has a bit for each a that is related to b.
class Relation {
 public:
  explicit Relation(std::size_t size)
      : size_(size), words_((size + 63) / 64), bits_(size * words_) {}

  void add(std::size_t a, std::size_t b) {
    bits_[b * words_ + a / 64] |= std::uint64_t{1} << a % 64;
  }
  [[nodiscard]] bool has(std::size_t a, std::size_t b) const {
    return (bits_[b * words_ + a / 64] >> a % 64 & 1) != 0;
  }

  // All that `other` relates to `from` is now related to `to` here.
  void inherit(std::size_t to, const Relation& other, std::size_t from) {
    for (std::size_t i = 0; i < words_; ++i)
      bits_[to * words_ + i] |= other.bits_[from * words_ + i];
  }

  template <class Visit>
  void each_before(std::size_t b, Visit visit) const {
    for (std::size_t i = 0; i < words_; ++i) {
      for (std::uint64_t rest = bits_[b * words_ + i]; rest != 0; rest &= rest - 1) {
        visit(i * 64 + static_cast<std::size_t>(std::countr_zero(rest)));
      }
    }
  }

  template <class Keep>
  [[nodiscard]] Relation where(Keep keep) const {
    Relation result(size_);
    for (std::size_t b = 0; b < size_; ++b) {
      each_before(b, [&](std::size_t a) {
        if (keep(a, b)) result.add(a, b);
      });
    }
    return result;
  }

  friend Relation operator|(Relation first, const Relation& second) {
    for (std::size_t b = 0; b < first.size_; ++b) first.inherit(b, second, b);
    return first;
  }

  // The first, and then the second.
  friend Relation operator*(const Relation& first, const Relation& second) {
    Relation result(first.size_);
    for (std::size_t b = 0; b < first.size_; ++b) {
      second.each_before(b, [&](std::size_t middle) { result.inherit(b, first, middle); });
    }
    return result;
  }

  [[nodiscard]] bool acyclic() const {
    Relation closure = *this;
    for (std::size_t middle = 0; middle < size_; ++middle) {
      if (closure.has(middle, middle)) return false;
      for (std::size_t b = 0; b < size_; ++b) {
        if (closure.has(middle, b)) closure.inherit(b, closure, middle);
      }
    }
    return true;
  }

 private:
  std::size_t size_;
  std::size_t words_;
  std::vector<std::uint64_t> bits_;
};

class Axioms {
 public:
  explicit Axioms(std::span<const Node> graph)
      : graph_(graph),
        size_(graph.size()),
        location_(size_, kNowhere),
        rank_(size_),
        sb_(size_),
        hb_(size_),
        mo_or_rb_(size_),
        eco_(size_) {
    order_stores();
    order_threads();
  }

  // Nothing comes between a read-modify-write and the store that it read.
  [[nodiscard]] bool atomicity() const {
    for (std::size_t i = 0; i < size_; ++i) {
      if (kind(i) == Kind::modify && rank_[i] != rank_[source(i)] + 2) return false;
    }
    return true;
  }

  // Nothing happens before what it follows in the order of its location.
  [[nodiscard]] bool coherence() const {
    bool holds = true;
    for (std::size_t b = 0; b < size_; ++b) {
      hb_.each_before(b, [&](std::size_t a) { holds = holds && !eco_.has(b, a); });
    }
    return holds;
  }

  // The `seq_cst` operations and fences can be put in a single order.
  [[nodiscard]] bool single_order() const {
    const auto same = [&](std::size_t a, std::size_t b) {
      return location_[a] != kNowhere && location_[a] == location_[b];
    };
    const auto is_sc = [&](std::size_t i) { return graph_[i].order == Order::seq_cst; };
    const auto is_sc_fence = [&](std::size_t i) { return is_sc(i) && kind(i) == Kind::fence; };
    Relation sc(size_);
    for (std::size_t i = 0; i < size_; ++i) {
      if (is_sc(i)) sc.add(i, i);
    }
    const Relation from_fence =
        hb_.where([&](std::size_t a, std::size_t) { return is_sc_fence(a); });
    const Relation to_fence = hb_.where([&](std::size_t, std::size_t b) { return is_sc_fence(b); });
    const Relation apart = sb_.where([&](std::size_t a, std::size_t b) { return !same(a, b); });
    const Relation scb = sb_ | apart * hb_ * apart | hb_.where(same) | mo_or_rb_;
    return ((sc | from_fence) * scb * (sc | to_fence) | from_fence * eco_ * to_fence |
            from_fence.where([&](std::size_t, std::size_t b) { return is_sc_fence(b); }))
        .acyclic();
  }

 private:
  using Kind = Node::Kind;
  static constexpr std::size_t kNowhere = ~std::size_t{0};

  [[nodiscard]] Kind kind(std::size_t i) const { return graph_[i].kind; }
  [[nodiscard]] std::size_t source(std::size_t i) const { return graph_[i].source - 1; }
  [[nodiscard]] bool reads(std::size_t i) const {
    return kind(i) == Kind::load || kind(i) == Kind::modify;
  }
  [[nodiscard]] bool stores(std::size_t i) const {
    return kind(i) == Kind::store || kind(i) == Kind::modify;
  }

  // A store's rank is twice its place in the modification order, and a load's is one above its
  // source's. So the extended coherence order is that of the ranks.
  void order_stores() {
    std::map<std::size_t, std::vector<std::size_t>> orders;
    std::map<std::size_t, std::vector<std::size_t>> accesses;
    for (std::size_t i = 0; i < size_; ++i) {
      if (kind(i) == Kind::initial) orders[location_[i] = i] = {i};
      if (!reads(i) && !stores(i)) continue;
      std::vector<std::size_t>& order = orders[location_[i] = location_[source(i)]];
      if (stores(i)) order.insert(std::ranges::find(order, source(i)) + 1, i);
      accesses[location_[i]].push_back(i);
    }
    for (const auto& [location, order] : orders) {
      for (std::size_t place = 0; place < order.size(); ++place) rank_[order[place]] = 2 * place;
    }
    for (const auto& [location, all] : accesses) {
      for (const std::size_t i : all) {
        if (!stores(i)) rank_[i] = rank_[source(i)] + 1;
      }
      for (const std::size_t a : all) {
        for (const std::size_t b : all) {
          if (rank_[a] < rank_[b]) eco_.add(a, b);
          if (rank_[a] < rank_[b] && stores(b)) mo_or_rb_.add(a, b);
        }
      }
    }
  }

  // `heads` has, for each store, all that happens before a read that acquires it; and for each
  // thread's last node, `pending` has the same for an acquire fence that follows.
  void order_threads() {
    Relation heads(size_);
    Relation pending(size_);
    std::map<ThreadId, std::size_t> last;
    std::map<ThreadId, std::size_t> release_fence;
    std::map<std::uintptr_t, std::size_t> last_release;
    const auto publish = [&](std::size_t to, std::size_t from) {
      heads.add(from, to);
      heads.inherit(to, hb_, from);
    };
    for (std::size_t i = 0; i < size_; ++i) {
      const Node& node = graph_[i];
      if (node.kind == Kind::initial) continue;
      if (const auto [entry, first] = last.try_emplace(node.thread, i); !first) {
        for (Relation* const relation : {&sb_, &hb_}) relation->add(entry->second, i);
        for (Relation* const relation : {&sb_, &hb_, &pending})
          relation->inherit(i, *relation, entry->second);
        entry->second = i;
      }
      if (reads(i)) (acquires(node.order) ? hb_ : pending).inherit(i, heads, source(i));
      if (node.kind == Kind::fence && acquires(node.order)) hb_.inherit(i, pending, i);
      if (node.kind == Kind::fence && releases(node.order)) release_fence[node.thread] = i;
      if (node.kind == Kind::modify) heads.inherit(i, heads, source(i));
      if (stores(i) && releases(node.order)) publish(i, i);
      if (stores(i) && release_fence.contains(node.thread)) publish(i, release_fence[node.thread]);

      const auto released = last_release.find(node.object);
      if (node.kind == Kind::acquire && released != last_release.end())
        hb_.inherit(i, heads, released->second);
      if (node.kind != Kind::release) continue;
      if (released != last_release.end()) heads.inherit(i, heads, released->second);
      publish(i, i);
      last_release[node.object] = i;
    }
  }

  std::span<const Node> graph_;
  std::size_t size_;
  std::vector<std::size_t> location_;  // by its initial store
  std::vector<std::size_t> rank_;
  Relation sb_;
  Relation hb_;
  Relation mo_or_rb_;
  Relation eco_;
};

}  // namespace

const char* broken_axiom(std::span<const Node> graph) {
  const Axioms axioms(graph);
  if (!axioms.atomicity()) return "atomicity";
  if (!axioms.coherence()) return "coherence";
  return axioms.single_order() ? nullptr : "the single order of seq_cst operations";
}

}  // namespace heddle::detail
