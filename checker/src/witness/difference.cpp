// How two long values differ.
#include <heddle/histories/detail/text.hpp>

#include "witness/witness.hpp"

namespace heddle::detail {
namespace {

using Items = std::span<const Value>;

struct Difference {
  std::size_t size = 0;  // roughly, in items or characters
  std::string text;
};

std::vector<Value> only_in(Items items, Items others) {
  std::vector<Value> x(items.begin(), items.end());
  std::vector<Value> y(others.begin(), others.end());
  std::sort(x.begin(), x.end());
  std::sort(y.begin(), y.end());
  std::vector<Value> rest;
  std::set_difference(x.begin(), x.end(), y.begin(), y.end(), std::back_inserter(rest));
  return rest;
}

std::string some_of(Items items, const char* one, const char* many) {
  constexpr std::size_t most = 5;
  if (items.empty()) return "";
  std::vector<std::string> texts;
  for (const Value& item : items.first(std::min(items.size(), most))) texts.push_back(brief(item));
  if (items.size() > most) texts.push_back(std::to_string(items.size() - most) + " more");
  return ' ' + list_of(texts, "and") + (items.size() == 1 ? one : many);
}

Difference of_texts(std::string_view seen, std::string_view legal, const std::string& where) {
  const auto in_a_word = [](char c) { return (c & 0x80) != 0 || std::isalnum(c) != 0; };
  auto start = static_cast<std::size_t>(
      std::mismatch(seen.begin(), seen.end(), legal.begin(), legal.end()).first - seen.begin());
  const std::size_t size = seen.size() + legal.size() - 2 * start;
  for (int back = 0; back < 8 && start > 0 && in_a_word(seen[start - 1]); ++back) --start;
  const auto rest = [&](std::string_view text) {
    if (text.size() == start) return std::string("nothing more");
    return '`' + printable(text.substr(start, 32)) + (text.size() > start + 32 ? "...`" : "`");
  };
  return {size, " After " + std::to_string(start) + " bytes" + where + " it has " + rest(seen) +
                    " in place of " + rest(legal) + '.'};
}

Difference of_values(const Value& seen, const Value& legal, bool sets, const std::string& path) {
  const std::string where = path.empty() ? "" : " of item " + path;
  const std::string x = seen.to_json();
  const std::string y = legal.to_json();
  if (!path.empty() && x.size() + y.size() <= 60) {
    return {1, " Item " + path + " is " + x + " in place of " + y + '.'};
  }
  if (seen.is_string() && legal.is_string()) {
    return of_texts(seen.as_string(), legal.as_string(), where);
  }
  if (!seen.is_array() || !legal.is_array()) return of_texts(x, y, where);
  const Items mine = seen.as_array();
  const Items theirs = legal.as_array();
  const std::vector<Value> missing = only_in(theirs, mine);
  const std::vector<Value> extra = only_in(mine, theirs);
  const std::size_t size = missing.size() + extra.size();
  if (sets ? size > 0 : mine.size() != theirs.size()) {
    return {size, (path.empty() ? "" : " In item " + path + ':') +
                      some_of(missing, " is missing.", " are missing.") +
                      some_of(extra, " should not be there.", " should not be there.")};
  }
  const auto [first, other] = std::mismatch(mine.begin(), mine.end(), theirs.begin());
  if (first == mine.end()) return {};
  Difference inner =
      of_values(*first, *other, false, path + '[' + std::to_string(first - mine.begin()) + ']');
  inner.size += size;
  return inner;
}

}  // namespace

std::string difference(const Value& seen, std::span<const Value> legal, bool sets) {
  std::optional<Difference> nearest;
  for (const Value& value : legal) {
    if (value.kind() != seen.kind() || value == seen) continue;
    Difference found = of_values(seen, value, sets, "");
    if (!nearest || found.size < nearest->size) nearest = std::move(found);
  }
  if (!nearest || nearest->text.empty()) return "";
  return (legal.size() > 1 ? " Beside the nearest of these:" : "") + nearest->text;
}

}  // namespace heddle::detail
