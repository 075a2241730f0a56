#pragma once

#include <cstddef>
#include <string_view>

#include <heddle/histories/value.hpp>

namespace heddle {

// What has happened so far, for an invariant whose bound depends on it.
class Inspection {
 public:
  // All calls have returned.
  [[nodiscard]] virtual bool at_rest() const = 0;

  // The calls of `operation` that have started and not returned.
  [[nodiscard]] virtual std::size_t running(std::string_view operation) const = 0;

  // The calls of `operation` that have returned `result`; null for those with no result.
  [[nodiscard]] virtual std::size_t returned(std::string_view operation,
                                             const Value& result) const = 0;

  // The calls that have run beside another, for a bound that contention loosens.
  [[nodiscard]] virtual std::size_t overlapped() const { return 0; }

 protected:
  ~Inspection() = default;
};

}  // namespace heddle
