// A replay as the page that `--html` writes.
#pragma once

#include <heddle/stress/result.hpp>
#include <string>

#include "search/finding.hpp"

namespace heddle::detail {

// `finding` is null if nothing was run to its end.
std::string render_replay_page(const Subject& subject, const StressResult& result,
                               const Finding* finding, bool full_trace);

}  // namespace heddle::detail
