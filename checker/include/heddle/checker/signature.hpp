// What a model's operations take and give.
#pragma once

#include <string>
#include <vector>

namespace heddle {

// What an argument is for.
enum class Role {
  key,
  value,
  expected,     // the value that a cas compares with
  amount,       // an integer to add
  text,         // a string
  low,          // the first key of a range
  high,         // the key that a range stops before
  transaction,  // an array of ["read", "write" or "append", key, value]
};

enum class Returns {
  nothing,   // no result, null or true
  accepted,  // the same, or false where the operation was refused: an add to a full queue
  boolean,
  value,
  value_or_null,
  array,
};

struct Signature {
  std::string name;
  std::vector<Role> parameters;
  Returns returns = Returns::nothing;
};

}  // namespace heddle
