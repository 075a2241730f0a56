// Steps that touch several cells: the queries of ordered sets and maps, and transactions.
#include "machines/cell_machine.hpp"

#include "support/rank_set.hpp"

namespace heddle::detail {
namespace {

class OrderedMachine final : public CellMachine {
 public:
  using CellMachine::CellMachine;

  void start(const Problem& problem) override {
    for (const Id cell : touched_) present_.erase(cell);
    if (capacity_ < encoding_.cells) present_.reset(capacity_ = encoding_.cells);
    CellMachine::start(problem);
  }

  Id obstacle(const Step& step) override {
    if (!step.spans) return CellMachine::obstacle(step);
    if (step.impossible) return step.cell;
    Id unlisted = present_.next(step.cell);
    for (const Id key : encoding_.list(step)) {
      if (unlisted < key) return unlisted;
      if (get(key) == null_id) return key;
      if (unlisted == key) unlisted = present_.next(key + 1);
    }
    return unlisted < step.b ? unlisted : none;
  }
  bool apply(const Step& step, std::uint32_t choice, Word& undo) override {
    if (!CellMachine::apply(step, choice, undo)) return false;
    mirror(step.cell);
    return true;
  }
  void revert(const Step& step, Word undo) override {
    set(step.cell, undo);
    mirror(step.cell);
  }

  std::optional<Value> result(const Step& step, std::uint32_t choice) override {
    if (!step.spans) return CellMachine::result(step, choice);
    const bool downward = step.code == Code::predecessor || step.code == Code::last;
    const bool nearest = step.code < Code::range;
    const Id first = downward ? 1 : std::max(step.cell, Id{1});
    const Id last = nearest && !downward ? encoding_.cells : step.b;
    std::vector<Value> keys;
    for (Id i = first; i < last; ++i) {
      const Id key = downward ? last - i : i;
      if (is_forgotten(key)) return std::nullopt;
      if (get(key) == null_id) continue;
      if (nearest) return encoding_.keys.value(key);
      keys.push_back(encoding_.keys.value(key));
    }
    return nearest ? Value() : Value(keys);
  }

 private:
  void mirror(Id cell) {
    if (get(cell) == null_id || is_forgotten(cell)) {
      present_.erase(cell);
    } else {
      present_.insert(cell);
    }
  }

  RankSet present_;  // the keys that are surely there
  Id capacity_ = 0;
};

class TxnMachine final : public CellMachine {
 public:
  using CellMachine::CellMachine;

  void start(const Problem& problem) override {
    log_.clear();
    CellMachine::start(problem);
  }

  Id obstacle(const Step& step) override { return run(step); }
  bool apply(const Step& step, std::uint32_t, Word& undo) override {
    undo = log_.size();
    if (run(step) == none) return true;
    revert(step, undo);
    return false;
  }
  void revert(const Step&, Word undo) override {
    for (; log_.size() > undo; log_.pop_back()) set(log_.back().first, log_.back().second);
  }

  std::optional<Value> result(const Step& step, std::uint32_t) override {
    const Word mark = log_.size();
    const auto list = encoding_.list(step);
    std::vector<Value> done;
    for (std::size_t i = 0; i < list.size(); i += 3) {
      const Id cell = list[i + 1];
      if (list[i] != reads_cell) write(list[i], cell, list[i + 2]);
      const Word word = list[i] == reads_cell ? get(cell) : list[i + 2];
      if (word == forgotten || word == ListTree::unseen) break;
      constexpr std::array verbs = {"read", "write", "append"};
      done.push_back(
          Value::array({verbs[list[i]], encoding_.keys.value(cell),
                        encoding_.lists.value(static_cast<Id>(word), encoding_.values)}));
    }
    revert(step, mark);
    return done.size() * 3 == list.size() ? std::optional<Value>(done) : std::nullopt;
  }

 private:
  void write(Id touch, Id cell, Id value) {
    if (touch == appends_to_cell && is_forgotten(cell)) return;
    log_.emplace_back(cell, get(cell));
    set(cell,
        touch == writes_cell ? value : encoding_.lists.appended(static_cast<Id>(get(cell)), value));
  }

  // Stops at the first read that is wrong, and gives its cell.
  Id run(const Step& step) {
    const auto list = encoding_.list(step);
    for (std::size_t i = 0; i < list.size(); i += 3) {
      const Id cell = list[i + 1];
      if (list[i] != reads_cell) {
        write(list[i], cell, list[i + 2]);
      } else if (!step.blind && get(cell) != list[i + 2] && !is_forgotten(cell)) {
        return cell;
      }
    }
    return none;
  }

  std::vector<std::pair<Id, Word>> log_;
};

}  // namespace

std::unique_ptr<Machine> make_cell_machine(const Encoding& encoding, Budget& budget,
                                           const bool& lookahead) {
  switch (encoding.model.family) {
    case Family::set:
    case Family::map:
      return std::make_unique<OrderedMachine>(encoding, budget, make_rules(encoding, lookahead));
    case Family::multi_register:
      return std::make_unique<TxnMachine>(encoding, budget, make_rules(encoding, lookahead));
    case Family::counter:
      return make_counter_machine(encoding, budget, lookahead);
    case Family::custom:
      return std::make_unique<CellMachine>(encoding, budget, make_custom_rules(encoding, budget));
    default:
      return std::make_unique<CellMachine>(encoding, budget, make_rules(encoding, lookahead));
  }
}

}  // namespace heddle::detail
