// An execution step by step, with a column for each thread.
#pragma once

#include <string>

#include "report/folding.hpp"
#include "report/labels.hpp"
#include "search/finding.hpp"

namespace heddle::detail {

// A call that runs undisturbed takes one line, and rounds of a loop that repeat are folded. With
// `full`, every call is opened and no row is left out.
std::string render_trace(const Subject& subject, const Finding& finding, Labels& labels, bool full);

// The rows of that trace, before a long one is shortened.
std::vector<Line> trace_lines(const Subject& subject, const Finding& finding, Labels& labels,
                              bool full);

// Where each labelled heap block was allocated.
std::string render_legend(const Finding& finding, const Labels& labels);

// As in `find(3) -> 30`, with no arrow if it has no result.
std::string describe_outcome(const Subject& subject, const Finding& finding, std::size_t call);

}  // namespace heddle::detail
