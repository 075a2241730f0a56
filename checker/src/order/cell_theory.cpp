// Registers and transactions. A read names its write, and every other write of that cell must come
// before that one or after the read (Papadimitriou's polygraph). An append is a write of the list
// or string that it was seen to end, after a read of what came before.
#include <unordered_map>

#include "order/inference.hpp"
#include "order/pieces.hpp"

namespace heddle::detail {
namespace {

constexpr Position repeated = none - 1;

std::uint64_t key_of(Id cell, Id value) { return std::uint64_t{cell} << 32 | value; }

class CellTheory final : public Theory {
 public:
  CellTheory(const Encoding& encoding, std::span<const Step> steps, Budget& budget)
      : encoding_(encoding), steps_(steps), budget_(budget) {}

  std::optional<Finding> choose(std::vector<Rank>& deadlines) override {
    std::optional<Pieces> pieces;
    if (encoding_.model.family == Family::kv && encoding_.appends) {
      if (!pieces.emplace(encoding_, steps_, budget_).usable()) return std::nullopt;
      budget_.assign(appended_to_, steps_.size(), none);
    } else if (!index_writes()) {
      return std::nullopt;
    }
    deadlines_ = deadlines;
    for (Position position = 0; position < steps_.size(); ++position) {
      if (!steps_[position].optional) worklist_.push_back(position);
    }
    // An optional step takes part only if one that does has read from it.
    for (std::size_t i = 0; i < worklist_.size() && suits_ && failure_ == none; ++i) {
      budget_.spend(4);
      const Position reader = worklist_[i];
      for_each_touch(reader, [&](Id touch, Id cell, Id value) {
        if (touch != reads_cell) return;
        pieces ? trace_text(reader, *pieces) : trace(reader, cell, value);
      });
    }
    if (!suits_) return std::nullopt;
    return failure_ == none ? Finding{} : Finding::infer_failure(failure_);
  }

  Finding constrain(std::span<const Node> nodes, std::span<const Interval> intervals,
                    Constraints& constraints) override {
    std::unordered_map<Id, Writers> writers;
    for (Position position = 0; position < steps_.size(); ++position) {
      if (nodes[position] == none) continue;
      for_each_touch(position, [&](Id touch, Id cell, Id) {
        if (touch != reads_cell) writers[cell].add(nodes[position], intervals[nodes[position]].ret);
      });
    }
    const Pairs& pairs = constraints.pairs;
    std::sort(reads_.begin(), reads_.end(),
              [&](const Read& x, const Read& y) { return x.reader < y.reader; });
    for (const Read& read : reads_) {
      const Node reader = nodes[read.reader];
      const Node writer = read.writer == none ? none : nodes[read.writer];
      if (writer != none) constraints.require({pairs.before(writer, reader)});
      const Writers& rivals = writers[read.cell];
      for (const Node rival : rivals.from(writer == none ? 0 : intervals[writer].call)) {
        if (intervals[rival].call > intervals[reader].ret) break;
        if (rival == writer || rival == reader) continue;
        constraints.require({writer == none ? surely_not : pairs.before(rival, writer),
                             pairs.before(reader, rival)});
        if (!constraints.contradictory()) continue;
        const auto other = std::find(nodes.begin(), nodes.end(), rival) - nodes.begin();
        return Finding::infer_failure(read.seer, read.writer, static_cast<Position>(other));
      }
    }
    return {};
  }

 private:
  struct Read {
    Position reader;
    Position writer;  // none for the initial value
    Id cell;
    Position seer;  // whose result shows this: the reader, unless that is an append
  };
  // Of one cell, in the order of their calls.
  struct Writers {
    std::vector<Node> nodes;
    std::vector<Rank> latest_returns;  // up to each

    void add(Node node, Rank ret) {
      if (!nodes.empty() && nodes.back() == node) return;
      latest_returns.push_back(nodes.empty() ? ret : std::max(ret, latest_returns.back()));
      nodes.push_back(node);
    }
    // From the first that had not returned by this rank.
    std::span<const Node> from(Rank rank) const {
      const auto first = std::lower_bound(latest_returns.begin(), latest_returns.end(), rank);
      return {nodes.begin() + (first - latest_returns.begin()), nodes.end()};
    }
  };

  // What a step only denies, as a failed cas does, is left out.
  template <class Visit>
  void for_each_touch(Position position, Visit visit) const {
    const Step& step = steps_[position];
    if (step.code == Code::txn) {
      const auto list = encoding_.list(step);
      for (std::size_t i = 0; i < list.size(); i += 3) visit(list[i], list[i + 1], list[i + 2]);
      return;
    }
    const bool reads = step.code == Code::read  ? !step.blind
                       : step.code == Code::cas ? step.yes
                                                : step.code == Code::erase && !step.yes;
    if (reads) visit(reads_cell, step.cell, step.a);
    if (!step.observer) visit(writes_cell, step.cell, step.code == Code::cas ? step.b : step.a);
  }

  bool index_writes() {
    std::unordered_map<Id, Id> touches;  // by cell
    bool mixed = false;
    std::size_t repeats = 0;
    for (Position position = 0; position < steps_.size() && repeats < 1000; ++position) {
      budget_.spend(4);
      for_each_touch(position, [&](Id touch, Id cell, Id value) {
        if (touch == reads_cell) return;
        mixed |= touches.try_emplace(cell, touch).first->second != touch;
        const auto [entry, fresh] = (touch == writes_cell ? writes_ : appends_)
                                        .try_emplace(key_of(cell, value), Source{position});
        if (fresh) return;
        entry->second.position = repeated;
        ++repeats;
      });
    }
    return !mixed && repeats < 1000 && (appends_.empty() || encoding_.initial == null_id);
  }

  // Whether this is the last thing that the step does to the cell, and so can be seen by others.
  bool ends_with(Position position, Id cell, Id value) const {
    Id last = none;
    for_each_touch(position, [&](Id touch, Id other, Id given) {
      if (touch != reads_cell && other == cell) last = given;
    });
    return last == value;
  }

  // Finds where a value came from, and for a list, where each of its starts did.
  void trace(Position reader, Id cell, Id value) {
    for (Position user = reader;;) {
      budget_.spend(2);
      const bool appended = ListTree::is_node(value) && !writes_.contains(key_of(cell, value));
      const Id given = appended ? encoding_.lists.last_item(value) : value;
      auto& sources = appended ? appends_ : writes_;
      const auto found = sources.find(key_of(cell, given));
      if (value == encoding_.initial) {
        suits_ &= found == sources.end();
        return reads_.push_back({user, none, cell, reader});
      }
      if (found == sources.end()) return void(failure_ = reader);
      Source& source = found->second;
      if (source.position == repeated) return void(suits_ = false);
      const Position writer = source.position;
      if (writer != user &&
          !(ends_with(writer, cell, given) && link({user, writer, cell, reader}))) {
        return void(failure_ = reader);
      }
      if (!appended || source.list == value) return;
      // One append cannot have ended two lists.
      if (std::exchange(source.list, value) != none) return void(failure_ = reader);
      value = encoding_.lists.parent(value);
      user = writer;
    }
  }

  void trace_text(Position reader, Pieces& pieces) {
    const Id cell = steps_[reader].cell;
    const Value& text = encoding_.operation(steps_[reader]).result();
    if (text.is_null()) return reads_.push_back({reader, none, cell, reader});
    const auto writers = pieces.cut(text.as_string());
    if (!writers) return void(suits_ = false);
    if (writers->empty()) failure_ = reader;
    Position user = reader;
    for (const Position piece : *writers) {
      // One append cannot have followed two things.
      const Position known = user == reader ? none : std::exchange(appended_to_[user], piece);
      const Read read{user, piece == Pieces::initial ? none : piece, cell, reader};
      if (known != piece && (known != none || user == piece || !link(read))) {
        return void(failure_ = reader);
      }
      user = piece;
    }
  }

  // Returns false if the writer is called too late.
  bool link(const Read& read) {
    const Position writer = read.writer;
    reads_.push_back(read);
    if (writer == none) return true;
    if (deadlines_[read.reader] < steps_[writer].call) return false;
    if (deadlines_[writer] == left_out) worklist_.push_back(writer);
    deadlines_[writer] =
        std::min({deadlines_[writer], deadlines_[read.reader], steps_[writer].ret});
    return true;
  }

  struct Source {
    Position position;
    Id list = none;  // that an append was seen to end
  };

  const Encoding& encoding_;
  std::span<const Step> steps_;
  Budget& budget_;
  std::unordered_map<std::uint64_t, Source> writes_;  // by cell and value
  std::unordered_map<std::uint64_t, Source> appends_;
  std::vector<Position> appended_to_;  // by a kv's append: the step that it was seen to follow
  std::span<Rank> deadlines_;
  std::vector<Position> worklist_;
  std::vector<Read> reads_;
  bool suits_ = true;
  Position failure_ = none;
};

}  // namespace

std::unique_ptr<Theory> make_cell_theory(const Encoding& encoding, std::span<const Step> steps,
                                         Budget& budget) {
  return std::make_unique<CellTheory>(encoding, steps, budget);
}

}  // namespace heddle::detail
