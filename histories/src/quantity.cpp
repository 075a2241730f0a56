#include <algorithm>
#include <cctype>
#include <cstdint>
#include <cstdlib>
#include <heddle/histories/detail/quantity.hpp>
#include <string_view>

namespace heddle::detail {

std::optional<double> parse_quantity(const std::string& text,
                                     const std::map<std::string, double>& units) {
  char* end = nullptr;
  const double number = std::strtod(text.c_str(), &end);
  std::string unit;
  for (const char c : std::string_view(end)) {
    if (c != ' ') unit += static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  }
  const auto found = units.find(unit);
  if (found == units.end() || !(number > 0)) return std::nullopt;
  return std::min(number * found->second, 1e18);
}

std::optional<std::chrono::nanoseconds> parse_duration(const std::string& text) {
  const std::optional<double> nanoseconds = parse_quantity(
      text,
      {{"us", 1e3}, {"ms", 1e6}, {"", 1e9}, {"s", 1e9}, {"m", 6e10}, {"min", 6e10}, {"h", 3.6e12}});
  if (!nanoseconds) return std::nullopt;
  return std::chrono::nanoseconds(static_cast<std::int64_t>(*nanoseconds));
}

}  // namespace heddle::detail
