// Small changes to a scenario that has reached something rare.
#pragma once

#include <span>

#include "plan/builder.hpp"

namespace heddle::detail {

// Makes one for each seed that is not 0. `builder` has made the plan, and draws with `rng`.
void edit(const Subject& subject, Plan& plan, Builder& builder, Rng& rng,
          std::span<const std::uint32_t> seeds);

}  // namespace heddle::detail
