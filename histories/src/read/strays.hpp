// Fields that no reader knows. Most are their writer's own business; these are the ones that look
// as if they were meant to count.
#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace heddle::detail {

enum class Record { header, operation, event };

// The field that this one may have been meant for; "-" if it looks meant but there is no such
// field; and otherwise empty.
std::string_view meaning_of(std::string_view name, Record record);

class Strays {
 public:
  // Adds a note, the first time that it sees such a name.
  void see(std::string_view name, Record record, std::size_t line, std::vector<std::string>& notes);

 private:
  std::set<std::string, std::less<>> seen_;
};

// What an operation needs, and how to get that from a record with these unknown fields.
std::string advice_on_fields(const std::vector<std::string_view>& names);

}  // namespace heddle::detail
