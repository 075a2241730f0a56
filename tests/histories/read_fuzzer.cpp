// A libFuzzer target for the readers; ci/fuzz runs it. Any text must be refused with a
// HistoryError, or give a history that survives being written, read again, checked and drawn.
#include <algorithm>
#include <cstdlib>

#include <heddle/checker/page.hpp>
#include <heddle/histories/read.hpp>
#include <heddle/histories/write.hpp>

namespace {

void require(bool holds) {
  if (!holds) std::abort();
}

std::optional<heddle::History> try_to_read(std::string_view text) {
  try {
    return heddle::parse_history(text);
  } catch (const heddle::HistoryError&) {
    return std::nullopt;
  }
}

// A space at the end of each line sends it to simdjson, and not through the short cut.
void compare_json_parsers(std::string_view text, const std::optional<heddle::History>& history) {
  if (!text.starts_with("{\"") || text.find('\r') != std::string_view::npos) return;
  std::string spaced;
  for (const char c : text) spaced += c == '\n' ? " \n" : std::string(1, c);
  const auto other = try_to_read(spaced);
  require(history.has_value() == other.has_value());
  require(!history || to_json_lines(*history) == to_json_lines(*other));
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  const auto history = try_to_read({data, size});
  compare_json_parsers({data, size}, history);
  if (!history) return 0;

  const std::string written = to_json_lines(*history);
  // Writing puts values deeper, which may be past the limit.
  const auto opens = [](char c) { return c == '[' || c == '{'; };
  const auto again = try_to_read(written);
  require(again ? to_json_lines(*again) == written : std::ranges::count_if(written, opens) >= 64);
  try {
    const auto model = heddle::Model::of(*history);
    const auto result = check(*history, model, {.work_limit = 20'000, .linearization = true});
    const heddle::CheckOptions briefly{.time_limit = std::chrono::milliseconds(50)};
    require(heddle::detail::timeline_json(*history, &model, result, briefly).empty() ==
            history->empty());
    require(result.witness.empty() == render_timeline(*history, result).empty());
  } catch (const heddle::HistoryError& error) {
    require(!error.cause().empty());
  }
  return 0;
}
