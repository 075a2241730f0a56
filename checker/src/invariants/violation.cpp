#include <heddle/checker/invariants/violation.hpp>

namespace heddle::invariants {

std::string to_string(const Violation& violation) {
  return violation.rule + ": " + violation.node + ": " + violation.detail;
}

}  // namespace heddle::invariants
