// The check of a weak execution's graph, on the smallest that each axiom forbids.
#include "judge/axioms.hpp"

#include <string>
#include <vector>

#include "support/catch.hpp"

namespace {

using namespace heddle::detail;
using Kind = Node::Kind;
using enum Order;

// Nodes 1 and 2 are the first values of x and y; the rest follow from 3.
constexpr std::uint32_t x = 1;
constexpr std::uint32_t y = 2;

Node load(ThreadId thread, std::uint32_t source, Order order = relaxed) {
  return {Kind::load, order, false, thread, source};
}
Node store(ThreadId thread, std::uint32_t after, Order order = relaxed) {
  return {Kind::store, order, false, thread, after};
}
Node modify(ThreadId thread, std::uint32_t source) {
  return {Kind::modify, relaxed, false, thread, source};
}
Node fence(ThreadId thread, Order order) { return {Kind::fence, order, false, thread}; }

std::string broken(std::vector<Node> graph) {
  graph.insert(graph.begin(), 2, Node{Kind::initial});
  const char* const axiom = broken_axiom(graph);
  return axiom != nullptr ? std::string(axiom).substr(0, 10) : "none";
}

}  // namespace

TEST_CASE("nothing comes between a read-modify-write and its source") {
  CHECK(broken({modify(0, x), store(1, 3)}) == "none");
  CHECK(broken({modify(0, x), store(1, x)}) == "atomicity");
  CHECK(broken({modify(0, x), modify(1, x)}) == "atomicity");
}

TEST_CASE("a read does not go back behind what happens before it") {
  CHECK(broken({store(0, x), load(1, 3), load(1, x)}) == "coherence");
  CHECK(broken({store(0, x), store(0, y, release), load(1, 4), load(1, x)}) == "none");
  CHECK(broken({store(0, x), store(0, y, release), load(1, 4, acquire), load(1, x)}) ==
        "coherence");
  CHECK(broken({store(0, x), fence(0, release), store(0, y), load(1, 5), fence(1, acquire),
                load(1, x)}) == "coherence");
  // Only a read-modify-write carries a release sequence on.
  CHECK(broken({store(0, x), store(0, y, release), store(0, 4), load(1, 5, acquire), load(1, x)}) ==
        "none");
  CHECK(broken({store(0, x), store(0, y, release), modify(2, 4), load(1, 5, acquire),
                load(1, x)}) == "coherence");
}

TEST_CASE("seq_cst operations and fences have a single order") {
  const auto buffering = [](Order first, Order second) {
    return broken(
        {store(0, x), fence(0, first), load(0, y), store(1, y), fence(1, second), load(1, x)});
  };
  CHECK(buffering(seq_cst, seq_cst) == "the single");
  CHECK(buffering(seq_cst, acq_rel) == "none");
  const auto two_readers = [](Order first) {
    return broken({store(0, x, seq_cst), store(1, y, seq_cst), load(2, 3, first),
                   load(2, y, seq_cst), load(3, 4, first), load(3, x, seq_cst)});
  };
  CHECK(two_readers(seq_cst) == "the single");
  CHECK(two_readers(acquire) == "none");
  CHECK(broken({store(0, x), store(1, y), load(2, 3), fence(2, seq_cst), load(2, y), load(3, 4),
                fence(3, seq_cst), load(3, x)}) == "the single");
}
