// Holds the clause learner to every permutation. Histories are too easy for that: few make it learn
// anything, so these are random formulas, about half of which can be met.
#include <rapidcheck.h>

#include "order/learner.hpp"
#include "support/catch.hpp"

namespace heddle::detail {
namespace {

constexpr Node node_count = 7;

// At most `most` of these pairs are in this order. With all but one, it is a clause.
struct Demand {
  std::vector<std::pair<Node, Node>> pairs;
  std::ptrdiff_t most;
};

Node draw(Node bound) { return *rc::gen::resize(100, rc::gen::inRange(Node{0}, bound)); }

bool meets(const std::vector<Node>& order, const std::vector<Demand>& demands) {
  std::array<Node, node_count> place{};
  for (Node i = 0; i < node_count; ++i) place[order[i]] = i;
  return std::all_of(demands.begin(), demands.end(), [&](const Demand& demand) {
    return std::ranges::count_if(demand.pairs, [&](auto pair) {
             return place[pair.first] < place[pair.second];
           }) <= demand.most;
  });
}

Demand draw_demand(std::size_t size, std::ptrdiff_t most) {
  Demand demand{{}, most};
  while (demand.pairs.size() < size) {
    const Node u = draw(node_count);
    const Node v = (u + 1 + draw(node_count - 1)) % node_count;
    const auto same = [&](auto pair) {
      return std::minmax(pair.first, pair.second) == std::minmax(u, v);
    };
    if (std::ranges::none_of(demand.pairs, same)) demand.pairs.emplace_back(u, v);
  }
  return demand;
}

TEST_CASE("the learner agrees with brute force") {
  int cases = 0;
  int failures = 0;
  const auto property = [&] {
    // All overlap, but for the first and the last.
    std::vector<Interval> intervals;
    intervals.reserve(node_count);
    for (Node node = 0; node < node_count; ++node)
      intervals.push_back({2 * node, node == 0 ? 11 : 20 + draw(20)});
    const CheckOptions options;
    Limits limits;
    limits.start(options);
    Budget budget;
    budget.start(limits);
    Pairs pairs;
    RC_ASSERT(pairs.build(intervals, 1000, budget));
    Constraints constraints(pairs, budget);
    std::vector<Demand> demands = {{{{node_count - 1, 0}}, 0}};
    for (int i = 0; i < 48; ++i) {
      const bool counts = i % 24 == 0;
      const Demand& demand = demands.emplace_back(counts ? draw_demand(6, 3) : draw_demand(3, 2));
      std::vector<Literal> literals;
      std::ptrdiff_t most = demand.most;
      for (const auto& [u, v] : demand.pairs) {
        const Literal literal = pairs.before(u, v);
        if (!counts || literal > surely_not) literals.push_back(literal);
        most -= literal == surely ? 1 : 0;
      }
      if (counts) {
        constraints.require_at_most(literals, most);
      } else {
        constraints.require({negation(literals[0]), negation(literals[1]), negation(literals[2])});
      }
    }
    std::vector<Node> order(node_count);
    std::iota(order.begin(), order.end(), Node{0});
    bool possible = meets(order, demands);
    while (!possible && std::next_permutation(order.begin(), order.end()))
      possible = meets(order, demands);

    Learner learner(constraints, intervals, budget);
    RC_ASSERT(learner.solve(1'000'000) ==
              (possible ? Verdict::linearizable : Verdict::not_linearizable));
    RC_ASSERT(!possible || meets(learner.order(), demands));
    ++cases;
    failures += possible ? 0 : 1;
  };
  auto parameters = rc::detail::configuration().testParams;
  parameters.maxSuccess *= 10;
  parameters.disableShrinking = true;
  const auto outcome = rc::detail::checkTestable(property, rc::detail::TestMetadata{}, parameters);
  REQUIRE(outcome.is<rc::detail::SuccessResult>());
  CHECK(failures > cases / 4);
  CHECK(failures < cases * 3 / 4);
}

}  // namespace
}  // namespace heddle::detail
