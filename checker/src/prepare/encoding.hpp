// A history turned into steps, and cut into parts that can be checked alone.
#pragma once

#include <span>
#include <unordered_map>
#include <vector>

#include "models/spec.hpp"
#include "prepare/dictionary.hpp"
#include "prepare/list_tree.hpp"
#include "prepare/ranking.hpp"

namespace heddle::detail {

class Encoding {
 public:
  explicit Encoding(const ModelSpec& spec) : model(spec) {}

  // Throws HistoryError if the history is not well formed. Returns whether strict ranks are exact.
  bool encode(const History& source, Ties ties, bool split, Budget& budget);

  // Whether independent objects can also be the cells of one part, as they are unless `split`.
  bool joins_objects() const {
    return model.family == Family::register_ || model.family == Family::counter ||
           model.family == Family::mutex;
  }

  std::size_t part_count() const { return part_starts_.size() - 1; }
  std::span<const Step> part(std::size_t number) const {
    return {steps_.data() + part_starts_[number], steps_.data() + part_starts_[number + 1]};
  }
  std::span<const std::uint32_t> threads() const { return ranking_.threads(); }

  const Operation& operation(const Step& step) const { return (*history)[step.index]; }
  std::span<const Id> list(const Step& step) const {
    return {lists_.data() + step.a + 1, lists_[step.a]};
  }

  // Whether a container of this size has no room for the add, or for all that its call brought.
  bool refuses(const Step& add, std::size_t size) const {
    if (!model.capacity) return false;
    return size + (lowering.parts().empty() ? 0 : lowering.parts()[add.index].further) >=
           *model.capacity;
  }
  Id producers() const { return static_cast<Id>(producers_.size()); }

  const ModelSpec& model;
  Lowering lowering;
  const History* history = nullptr;  // the lowered one, which steps' indices are of
  // Whether some call has several parts, which only their thread keeps in order.
  bool chained = false;
  // Whether there is something that the monitors and the inference know nothing of: producers, the
  // refusal of several values at once, or a step that `leads`.
  bool only_search = false;
  Dictionary keys;
  Dictionary values;
  Id initial = null_id;
  // How many cells the steps of one part may name.
  Id cells = 1;
  // Whether some step looks at more than one key.
  bool spanning = false;
  // Whether some operation appends: to a kv's string, or to a list in a txn.
  bool appends = false;
  // Whether some operation may see only that a cell does not hold a value, as a failed cas does.
  bool denies = false;
  // Where there are appends: every string that a kv's steps compare with, sorted; or the lists that
  // txns read.
  std::vector<std::string_view> texts;
  ListTree lists;

 private:
  Code code_of(const Operation& op) const { return by_name_[op.name_index()]->code; }
  void build_dictionaries(Budget& budget);
  void survey();
  void survey_parts();
  void collect_texts();
  // Returns false for an operation that can be left out, such as a pending read.
  bool encode_step(Step& step);
  void encode_span(Step& step, std::span<const Value> args, const Value& result);
  void encode_txn(Step& step, const Operation& op);
  void encode_custom(Step& step, const Operation& op);
  template <class PartOf>
  void split_by(Id count, PartOf part_of, Budget& budget);

  std::vector<const OperationSpec*> by_name_;
  Ranking ranking_;
  Dictionary objects_;
  std::unordered_map<std::uint32_t, Id> producers_;  // by thread
  std::vector<Step> steps_;
  std::vector<Step> spare_;
  std::vector<std::uint32_t> part_starts_;
  std::vector<Id> lists_;  // each is a length and then the items
};

// A counter's arithmetic is modulo 2^64.
inline std::uint64_t wrapped(const Value& integer) {
  return integer.is_int64() ? static_cast<std::uint64_t>(integer.as_int64()) : integer.as_uint64();
}

}  // namespace heddle::detail
