#include "report/wrappers.hpp"

#include <algorithm>
#include <array>
#include <heddle/histories/detail/text.hpp>

#include "core/libdw.hpp"
#include "core/modules.hpp"

namespace heddle::detail {
namespace {

constexpr int kMostLines = 2;          // from a thin function's first line to its step
constexpr int kNeighbourhood = 40;     // lines after that, which may be the function's own
constexpr Dwarf_Addr kMostCode = 600;  // bytes

constexpr auto kAtomicNames =
    std::to_array<std::string_view>({"load", "store", "exchange", "compare_exchange",
                                     "compare_and_swap", "fetch_", "test_and_set", "atomic_"});

// With no code after the line of the step, but for a `return` and a closing brace.
bool is_brief(const Scopes& scopes, Dwarf_Die function, const SourceFrame& frame) {
  const auto first = static_cast<int>(number_of(function, DW_AT_decl_line));
  if (first == 0 || frame.line < first || frame.line > first + kMostLines) return false;
  const int last = frame.line + (frame.line > first ? 1 : 0);
  Dwarf_Addr base = 0;
  Dwarf_Addr begin = 0;
  Dwarf_Addr end = 0;
  for (std::ptrdiff_t next = 0;
       (next = libdw().dwarf_ranges(&function, next, &base, &begin, &end)) > 0;) {
    if (end - begin > kMostCode) return false;
    for (Dwarf_Addr address = begin; address < end; ++address) {
      Dwarf_Line* const row = libdw().dwarf_getsrc_die(scopes.unit, address);
      int line = 0;
      if (row == nullptr || libdw().dwarf_lineno(row, &line) != 0) continue;
      const char* const file = libdw().dwarf_linesrc(row, nullptr, nullptr);
      if (line > last && line < last + kNeighbourhood && file != nullptr &&
          std::string_view(file).ends_with(frame.file.substr(frame.file.rfind('/') + 1))) {
        return false;
      }
    }
  }
  return true;
}

// Whether it has the name or the parameters of an atomic operation, or else is a line long.
bool looks_thin(const SourceFrame& frame) {
  static std::map<std::pair<std::uintptr_t, std::size_t>, bool> known;
  const auto [entry, added] = known.try_emplace({frame.code, frame.depth}, false);
  if (!added) return entry->second;
  const Scopes scopes = scopes_at(frame.code - 1);
  if (frame.depth >= scopes.functions.size()) return false;
  const Dwarf_Die function = scopes.functions[frame.depth];
  const std::string_view name = text_of(function, DW_AT_name);
  entry->second =
      takes_order(frame) ||
      std::ranges::any_of(kAtomicNames, [&](auto start) { return name.starts_with(start); }) ||
      is_brief(scopes, function, frame);
  return entry->second;
}

// With its parameters where the debug information has them, which tells overloads apart.
std::string key_of(const SourceFrame& frame) { return frame.file + ':' + frame.function; }

}  // namespace

bool takes_order(const SourceFrame& frame) {
  const std::size_t parameters = frame.function.rfind('(');
  return parameters != std::string::npos &&
         frame.function.find("memory_order", parameters) != std::string::npos;
}

Wrappers::Wrappers(const Finding& finding) {
  std::set<std::pair<Stack, std::string_view>> seen;
  for (const Event& event : finding.events) {
    if (event.type != Event::Type::step || !seen.emplace(event.stack, event.verb).second) continue;
    for (const SourceFrame& frame : users_frames(event.stack))
      steps_[key_of(frame)].emplace(frame.line, event.verb);
  }
}

std::vector<SourceFrame> Wrappers::frames(const Stack& stack) const {
  std::vector<SourceFrame> frames = users_frames(stack);
  while (frames.size() > 1) {
    const SourceFrame& frame = frames.front();
    const auto steps = steps_.find(key_of(frame));
    if (steps == steps_.end() || (steps->second.size() > 1 && !takes_order(frame))) break;
    // The line of a test that only passes a call on says nothing.
    const bool from_test =
        frames.size() == 2 && frames[1].function.find("operator()") != frames[1].function.npos;
    if (!looks_thin(frame) || (from_test && !takes_order(frame))) break;
    frames.erase(frames.begin());
  }
  return frames;
}

std::string Wrappers::location(const Stack& stack) const {
  const std::vector<SourceFrame> shown = frames(stack);
  return shown.empty() ? "" : printable(describe_location(shown.front()));
}

std::string describe_location(const SourceFrame& frame) {
  const std::optional<Module> module = frame.line == 0 ? module_at(frame.code) : std::nullopt;
  if (!module || module->kind == Module::Kind::program) return short_location(frame);
  return (frame.function.empty() ? "a place" : short_location(frame)) + " in " + module->name;
}

}  // namespace heddle::detail
