// Turns a failure into a few operations and a sentence.
#pragma once

#include <string>

#include "solver.hpp"

namespace heddle::detail {

struct Witness {
  // A failing problem. Its compulsory steps cannot be ordered, whatever its optional ones do.
  Trial core;
  // The step at whose return the core first fails.
  Step culprit;
  // A failing problem that ends with the culprit's return and has not been thinned out, so that it
  // allows the culprit every result that the history does. For a container, the core.
  Trial scene;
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

std::string explain(const Encoding& encoding, const Step& culprit,
                    const Alternatives& alternatives);

}  // namespace heddle::detail
