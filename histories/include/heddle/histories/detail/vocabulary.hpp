// The words that histories use for the same thing. The readers and the models share them.
#pragma once

#include <string>
#include <string_view>

#include <heddle/histories/value.hpp>

namespace heddle::detail {

// In lower case, without dashes, underscores or spaces: "compare-and-set" is "compareAndSet".
std::string folded(std::string_view name);

// What an operation of a register or a key-value store does, going by its name.
enum class Verb { other, read, write, erase, cas };
Verb verb_of(std::string_view name);

// Whether a result says only that the operation was done, as true and "OK" do.
bool is_acknowledgement(const Value& result);

// What one [verb, key, value] of a transaction does. `other` if it is no such thing.
enum class Access { other, read, write, append };
Access access_of(const Value& item);

}  // namespace heddle::detail
