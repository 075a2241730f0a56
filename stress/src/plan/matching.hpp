// Whether a test's callable suits the model's operation that it is judged as.
#pragma once

#include "plan/subject.hpp"

namespace heddle::detail {

// What a model that is a class, or the structure itself, takes and gives for this operation.
Signature signature_of(const OperationDefinition& operation);

// Fills in the roles, whether it is a bulk call, and whether it must be one that waits. `own` is
// the test's operation that stands for the model's, where there is no `Model`. Throws UsageError.
void match(const Subject& subject, BoundOperation& bound, const Signature& signature,
           const OperationDefinition* own);

}  // namespace heddle::detail
