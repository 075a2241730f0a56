#include "read/strays.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>

#include <heddle/histories/detail/text.hpp>
#include <heddle/histories/detail/vocabulary.hpp>

namespace heddle::detail {
namespace {

struct Known {
  std::string_view name;
  std::string_view others;  // folded, with a space on each side
};

constexpr std::string_view for_key = " k keys object obj objectid register partition cell addr ";
constexpr Known of_header[] = {{"model", " type spec datatype structure "},
                               {"initial", " init initialvalue initialstate default "},
                               {"capacity", " cap size maxsize bound limit "},
                               {"independent", " keyed "},
                               {"null-reads-any", " nilreadsany "}};
constexpr Known of_operation[] = {
    {"thread", " tid threadid process pid proc client clientid worker session "},
    {"op", " f operation method function "},
    {"args", " arg argument arguments params input value val "},
    {"result", " res output out response retval returnvalue value "},
    {"call", " start starttime begin invoke invoked calltime "},
    {"return", " ret end endtime finish stop complete completed returntime "},
    {"key", for_key},
    {"-",
     " type error err exception status ok success fail failed outcome pending timeout timedout "}};
constexpr Known of_event[] = {{"value", " v val result output args expected old new "},
                              {"key", for_key}};

// Whether a letter was added, lost or changed, or two were swapped.
bool one_slip_apart(std::string_view x, std::string_view y) {
  for (; !x.empty() && !y.empty() && x.front() == y.front(); y.remove_prefix(1)) x.remove_prefix(1);
  for (; !x.empty() && !y.empty() && x.back() == y.back(); y.remove_suffix(1)) x.remove_suffix(1);
  return (x.size() < 2 && y.size() < 2) ||
         (x.size() == 2 && y.size() == 2 && x[0] == y[1] && x[1] == y[0]);
}

}  // namespace

std::string_view meaning_of(std::string_view name, Record record) {
  std::span<const Known> fields = of_event;
  if (record == Record::header) fields = of_header;
  if (record == Record::operation) fields = of_operation;
  const std::string word = folded(name);
  for (const auto& [known, others] : fields) {
    if (name == known) return {};
    const std::string right = folded(known);
    if (right.size() > 3 ? one_slip_apart(word, right) : !word.empty() && word == right) {
      return known;
    }
    if (others.find(' ' + word + ' ') != std::string_view::npos) return known;
  }
  return {};
}

void Strays::see(std::string_view name, Record record, std::size_t line,
                 std::vector<std::string>& notes) {
  if (seen_.size() == 1000 || name.size() > 40 || seen_.contains(name)) return;
  seen_.emplace(name);
  const std::string_view meant = meaning_of(name, record);
  if (meant.empty()) return;
  notes.push_back(fmt::format(
      "line {}: {} is ignored; {}", line, brief(name),
      meant == "-" ? R"(leave out an operation that failed, and the "return" of one that may have)"
                   : brief(meant) + " may be meant"));
}

std::string advice_on_fields(const std::vector<std::string_view>& names) {
  std::string renamings;
  for (const std::string_view name : names) {
    const std::string_view meant = meaning_of(name, Record::operation);
    if (meant.empty() || meant == "-" || renamings.size() > 400) continue;
    renamings += fmt::format("{} {} to {}", renamings.empty() ? "; rename" : ",", brief(name),
                             folded(name) == "input" ? R"("op" and "args")" : brief(meant));
  }
  return R"(. An operation needs "op" and "call", and has "thread", "args", "result" and "return")" +
         renamings;
}

}  // namespace heddle::detail
