#include <heddle/histories/detail/place.hpp>

#include <algorithm>

namespace heddle::detail {
namespace {

// The readers add operations in the order of their lines.
std::span<const Operation> on_line(std::span<const Operation> all, std::size_t line) {
  const auto first = std::partition_point(all.begin(), all.end(),
                                          [&](const Operation& op) { return op.line() < line; });
  return {first, std::partition_point(first, all.end(),
                                      [&](const Operation& op) { return op.line() == line; })};
}

}  // namespace

std::size_t index_in_line(const History& history, const Operation& operation) {
  const std::array lists = {on_line({history.begin(), history.end()}, operation.line()),
                            on_line(history.failed(), operation.line())};
  if (lists[0].size() + lists[1].size() < 2) return 0;
  std::size_t index = 1;
  for (const std::span<const Operation> list : lists) {
    // Only Jepsen's histories have both lists, and there position is time.
    const bool own = !list.empty() && !std::less()(&operation, list.data()) &&
                     !std::less()(&list.back(), &operation);
    const auto before = [&](const Operation& op) {
      return own ? &op < &operation : op.call_time() < operation.call_time();
    };
    index += static_cast<std::size_t>(std::partition_point(list.begin(), list.end(), before) -
                                      list.begin());
  }
  return index;
}

std::string place_of(const History& history, const Operation& operation) {
  const std::size_t index = index_in_line(history, operation);
  return std::to_string(operation.line()) + (index == 0 ? "" : '#' + std::to_string(index));
}

}  // namespace heddle::detail
