// Turns a failure into a few operations and a sentence.
#pragma once

#include <string>

#include "solver.hpp"

namespace heddle::detail {

constexpr std::size_t most_of_a_mutex = 6;

struct Witness {
  // A failing problem. Its compulsory steps cannot be ordered, whatever its optional ones do.
  Trial core;
  // The step at whose return the core first fails.
  Step culprit;
  // A failing problem that ends with the culprit's return and has not been thinned out, so that it
  // allows the culprit every result that the history does. For a container, the core.
  Trial scene;
  // Whether the core has lost steps that could make it pass again, so that none may be added.
  bool closed = false;
};

// Shrinks a problem that is known to fail. `witness` is valid whenever this returns or throws, so a
// limit only leaves it larger.
void shrink(Solver& solver, const Problem& problem, const Finding& finding, unsigned round,
            Witness& witness);

// The core's compulsory operations, and a few that show where the values that they saw came from.
std::vector<std::size_t> with_context(const Encoding& encoding, const Problem& problem,
                                      const Witness& witness);

// The results that the culprit could have had.
struct Alternatives {
  std::vector<Value> results;
  bool complete = false;
};
Alternatives find_alternatives(Solver& solver, const Witness& witness, unsigned round);

// A sentence on how a value differs from the nearest of some others, after a space; or nothing.
// In `sets`, the order of the items does not count.
std::string difference(const Value& seen, std::span<const Value> legal, bool sets);

// Long values are cut short in the explanation, and what matters may be in the cut. This is a
// sentence on that, after a space; or nothing.
std::string contrast(const Encoding& encoding, const Witness& witness,
                     std::span<const Value> legal);

// A mutex's history up to the culprit, less the holds that have been released. Nothing else fails
// a mutex whose holders always overlap: whichever part is cut off might have held a release.
Trial without_holds(const Encoding& encoding, const Problem& problem, const Step& culprit);

std::string explain(const Encoding& encoding, const Witness& witness,
                    const Alternatives& alternatives);

}  // namespace heddle::detail
