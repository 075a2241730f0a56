#include "report/sites.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <heddle/histories/detail/text.hpp>
#include <set>

#include "core/symbols.hpp"
#include "report/table.hpp"

namespace heddle::detail {
namespace {

// A file and a line; or where the user has none, no file and an address.
using SourceLine = std::pair<std::string, std::uintptr_t>;

struct Whereabouts {
  SourceLine line;
  bool direct = true;  // and not an atomic inside some class of the standard library's
};

bool only_wraps_atomics(const SourceFrame& frame) {
  const std::string_view name = std::string_view(frame.file).substr(frame.file.rfind('/') + 1);
  return name.empty() || name == "atomic" || name == "atomic_base.h" || name.starts_with("heddle_");
}

Whereabouts whereabouts_of(std::uintptr_t code, bool has_symbols) {
  const std::vector<SourceFrame> frames =
      has_symbols ? source_lines(code) : std::vector<SourceFrame>();
  const auto own = std::ranges::find_if(frames, is_users);
  return {own != frames.end() ? SourceLine{path_of(*own), own->line} : SourceLine{"", code},
          std::all_of(frames.begin(), own, only_wraps_atomics)};
}

// Where the program's own code calls a hook for an atomic, as the addresses that it returns to.
std::vector<std::uintptr_t> atomic_calls() {
  std::vector<std::uintptr_t> calls;
#if defined(__x86_64__)
  constexpr int kCall = 0xe8;
  const std::vector<Symbol>& symbols = programs_symbols();
  std::set<std::uintptr_t> hooks;
  for (const Symbol& symbol : symbols) {
    if (std::strstr(symbol.name, "__tsan_atomic") != nullptr &&
        std::strstr(symbol.name, "signal_fence") == nullptr) {
      hooks.insert(symbol.range.begin);
    }
  }
  for (const Symbol& symbol : symbols) {
    for (std::uintptr_t at = symbol.range.begin; symbol.is_code && at + 5 <= symbol.range.end;) {
      const void* const found =
          std::memchr(reinterpret_cast<const void*>(at), kCall, symbol.range.end - 4 - at);
      if (found == nullptr) break;
      at = reinterpret_cast<std::uintptr_t>(found) + 1;
      std::int32_t distance = 0;
      std::memcpy(&distance, reinterpret_cast<const void*>(at), sizeof distance);
      if (hooks.contains(at + 4 + static_cast<std::uintptr_t>(distance))) calls.push_back(at + 4);
    }
  }
#endif
  return calls;
}

bool can_read_symbols() {
  try {
    prepare_symbols();
    return true;
  } catch (const std::runtime_error&) {
    return false;
  }
}

}  // namespace

// A program may hold many tests, so only the files that this one came to are its own.
std::optional<StressResult::Sites> count_sites(const Harvest& harvest, std::uint64_t middle) {
  if (harvest.sites().empty()) return std::nullopt;
  const bool has_symbols = can_read_symbols();
  std::map<SourceLine, Coverage::Site> lines;
  std::set<std::string> files;
  std::set<const void*> units;
  for (const auto& [code, site] : harvest.sites()) {
    if (!site.atomic && !site.contended()) continue;
    const auto [line, direct] = whereabouts_of(code, has_symbols);
    if (!line.first.empty()) {
      files.insert(line.first);
      units.insert(unit_of(code));
    }
    if (!site.atomic || !direct) continue;
    Coverage::Site& first = lines.try_emplace(line, site).first->second;
    first.reached_at = std::min(first.reached_at, site.reached_at);
    first.contended_at = std::min(first.contended_at, site.contended_at);
  }

  StressResult::Sites sites{.reached = lines.size()};
  for (const auto& [line, site] : lines) {
    sites.contended += site.contended() ? 1U : 0U;
    const std::uint64_t news = site.contended() ? site.contended_at : site.reached_at;
    sites.growing = sites.growing || news >= middle;
  }
  std::set<SourceLine> missed;
  if (!files.empty() && !harvest.lacks_sites()) {
    static const std::vector<std::uintptr_t> calls = atomic_calls();
    for (const std::uintptr_t code : calls) {
      if (harvest.sites().contains(code) || !units.contains(unit_of(code))) continue;
      const auto [line, direct] = whereabouts_of(code, true);
      if (direct && files.contains(line.first) && !lines.contains(line)) missed.insert(line);
    }
  }
  for (const auto& [file, line] : missed)
    sites.unreached.push_back(short_location({.file = file, .line = static_cast<int>(line)}));
  return lines.empty() && missed.empty() ? std::nullopt : std::optional(sites);
}

std::string describe_sites(const StressResult::Sites& sites, bool at_least) {
  constexpr std::size_t kListed = 12;
  std::string text =
      fmt::format("  atomic sites: {}{} reached, {} of them contended; {}\n",
                  at_least ? "at least " : "", sites.reached, sites.contended,
                  sites.growing ? "still growing" : "none new in the second half of the run");
  if (sites.unreached.empty()) return text;
  const std::size_t listed = std::min(sites.unreached.size(), kListed);
  const std::size_t more = sites.unreached.size() - listed;
  return text +
         indented(fmt::format(
             "sites never reached: {}{}", fmt::join(std::span(sites.unreached).first(listed), ", "),
             more != 0 ? fmt::format(", and {} more that --json lists", more) : ""));
}

}  // namespace heddle::detail
