// Cuts a kv's string into the put and the appends that made it.
#pragma once

#include <set>
#include <string_view>
#include <unordered_map>

#include "prepare/encoding.hpp"

namespace heddle::detail {

class Pieces {
 public:
  // Among the steps that a string is cut into, this stands for the initial value.
  static constexpr Position initial = none - 1;

  Pieces(const Encoding& encoding, std::span<const Step> steps, Budget& budget) : budget_(budget) {
    const Value& first = encoding.model.initial;
    starts_.add(first.is_null() ? "" : first.as_string(), initial);
    for (Position position = 0; position < steps.size(); ++position) {
      budget.spend(2);
      const Step& step = steps[position];
      if (step.observer) continue;
      const Value& text = encoding.operation(step).args().back();
      // These could be anywhere in any string.
      usable_ &= !text.is_null() && (step.code == Code::write || !text.as_string().empty());
      if (usable_) (step.code == Code::write ? starts_ : appends_).add(text.as_string(), position);
    }
  }

  bool usable() const { return usable_; }

  // The steps, last first; empty if there is no way to cut it, and nothing if there are several.
  std::optional<std::vector<Position>> cut(std::string_view text) {
    ways_.assign(text.size() + 1, {});
    budget_.spend(1 + text.size() / 16);
    extend(starts_, text, 0, 1);
    for (std::size_t at = 0; at < text.size(); ++at) {
      if (ways_[at].count != 0) extend(appends_, text, at, ways_[at].count);
    }
    if (ways_.back().count > 1) return std::nullopt;
    std::vector<Position> steps;
    for (const Way* way = &ways_.back(); way->count != 0; way = &ways_[way->from]) {
      steps.push_back(way->step);
      if (way->starts) break;
    }
    return steps;
  }

 private:
  struct Table {
    std::unordered_map<std::string_view, Position> steps;  // `none` if several have this text
    std::set<std::size_t> lengths;

    void add(std::string_view text, Position position) {
      if (!steps.try_emplace(text, position).second) steps[text] = none;
      lengths.insert(text.size());
    }
  };
  // Of making the string up to some length.
  struct Way {
    unsigned count = 0;  // 2 stands for more
    bool starts = false;
    Position step = none;
    std::size_t from = 0;
  };

  void extend(const Table& table, std::string_view text, std::size_t at, unsigned count) {
    for (const std::size_t length : table.lengths) {
      if (length > text.size() - at) break;
      budget_.spend(1);
      const auto found = table.steps.find(text.substr(at, length));
      if (found == table.steps.end()) continue;
      Way& way = ways_[at + length];
      const unsigned total = way.count + count + (found->second == none ? 1 : 0);
      way = {std::min(total, 2U), &table == &starts_, found->second, at};
    }
  }

  Budget& budget_;
  Table starts_;
  Table appends_;
  bool usable_ = true;
  std::vector<Way> ways_;
};

}  // namespace heddle::detail
