// Picks the operations that the page shows, and says of each where it stands in the order.
#include <map>
#include <numeric>

#include <heddle/checker/page.hpp>
#include <heddle/histories/detail/text.hpp>

#include "engine.hpp"
#include "page/furthest.hpp"
#include "page/json.hpp"
#include "page/states.hpp"

namespace heddle::detail {
namespace {

constexpr std::size_t most_before_focus = 400;
constexpr std::size_t most_after_focus = 100;
constexpr std::size_t most_of_witness = 100;
constexpr std::size_t witness_margin = 3;
constexpr std::size_t most_long_runners = 64;

struct Shown {
  std::size_t skipped = 0;  // operations called between the one shown before and this one
  std::size_t place = 0;    // in the order, from 1
  std::string before;
  std::string after;
};

class Timeline {
 public:
  Timeline(const History& history, const CheckResult& result)
      : history_(history), result_(result) {}

  void find_order(const Model& model, const CheckOptions& limits) {
    lowering_.run(history_, model);
    contracted_ = !model.contract().empty();
    if (result_.verdict == Verdict::not_linearizable && !result_.witness.empty()) {
      furthest_ = find_furthest(history_, model, result_, limits);
    } else if (!result_.linearization.empty() && !contracted_) {
      furthest_.order = result_.linearization;
    } else if (result_.verdict == Verdict::linearizable) {
      const CheckOptions options{.time_limit = limits.time_limit,
                                 .memory_limit = limits.memory_limit,
                                 .linearization = true};
      furthest_.order = Engine(model, options).check_parts(history_).linearization;
    }
    // Only the order goes on speaking of the calls' parts.
    if (furthest_.stuck_at) furthest_.stuck_at = lowering_.origin(*furthest_.stuck_at);
    for (std::size_t& index : furthest_.partition) index = lowering_.origin(index);
    std::sort(furthest_.partition.begin(), furthest_.partition.end());
  }

  void choose() {
    // Other partitions are context, which a long history has no room for.
    narrowed_ = !furthest_.partition.empty() && history_.size() > 100;
    std::vector<std::size_t> all = furthest_.partition;
    if (!narrowed_) {
      all.resize(history_.size());
      std::iota(all.begin(), all.end(), std::size_t{0});
    }
    const auto earlier = [&](std::size_t x, std::size_t y) {
      return std::pair(history_[x].call_time(), x) < std::pair(history_[y].call_time(), y);
    };
    std::sort(all.begin(), all.end(), earlier);
    const auto place_of = [&](std::size_t index) {
      return static_cast<std::size_t>(std::lower_bound(all.begin(), all.end(), index, earlier) -
                                      all.begin());
    };
    std::vector<bool> chosen(all.size());
    const auto take = [&](std::size_t centre, std::size_t before, std::size_t after) {
      const std::size_t end = std::min(all.size(), centre + after + 1);
      for (std::size_t i = centre - std::min(centre, before); i < end; ++i) chosen[i] = true;
    };

    std::size_t focus = result_.verdict == Verdict::unknown ? result_.ordered : 0;
    if (const auto index = furthest_.stuck_at ? furthest_.stuck_at : result_.culprit) {
      focus = place_of(*index);
      std::size_t room = most_long_runners;
      for (std::size_t i = focus; i-- > 0 && room > 0;) {
        if (history_[all[i]].return_time() < history_[*index].call_time()) continue;
        chosen[i] = true;
        --room;
      }
    }
    focus = std::max(std::min(focus, all.size() - std::min(all.size(), most_after_focus + 1)),
                     most_before_focus);
    take(focus, most_before_focus, most_after_focus);
    const std::span<const std::size_t> witness = result_.witness;
    for (const std::size_t index : witness.last(std::min(witness.size(), most_of_witness))) {
      take(place_of(index), witness_margin, witness_margin);
    }
    if (result_.culprit) take(place_of(*result_.culprit), 0, 0);

    for (std::size_t i = 0; i < all.size(); ++i) {
      if (chosen[i]) shown_[all[i]].skipped = std::exchange(skipped_at_end_, 0);
      if (!chosen[i]) ++skipped_at_end_;
    }
  }

  void follow_order(const Model& model) {
    const History& parts = lowering_.history();
    States states(parts, model, &history_);
    std::vector<bool> placed(history_.size());
    for (const std::size_t part : furthest_.order) {
      const std::size_t index = lowering_.origin(part);
      const auto entry = shown_.find(index);
      if (!placed[index]) ++ordered_;
      if (!placed[index] && entry != shown_.end()) {
        entry->second.place = ordered_;
        entry->second.before = states.describe(parts[part]);
      }
      placed[index] = true;
      states.apply(parts[part]);
      if (entry != shown_.end()) entry->second.after = states.describe(parts[part]);
    }
    for (auto& [index, shown] : shown_) {
      const std::optional<std::size_t> part = lowering_.last_part_of(index);
      if (shown.place != 0 || !furthest_.stuck_at || !part || elsewhere(index)) continue;
      shown.before = states.describe(parts[*part]);
    }
  }

  std::string to_json(const Model* model) const {
    // Only the order of events is drawn. Calls come before the returns of their instant.
    std::map<std::pair<Time, bool>, std::size_t> ranks;
    for (const auto& [index, shown] : shown_) {
      ranks[{history_[index].call_time(), false}] = 0;
      if (!history_[index].pending()) ranks[{history_[index].return_time(), true}] = 0;
    }
    std::size_t next = 0;
    for (auto& [event, rank] : ranks) rank = next++;

    const auto operation = [&](const std::pair<const std::size_t, Shown>& entry) {
      const auto& [index, shown] = entry;
      const Operation& op = history_[index];
      const Value thread = history_.thread_name(op.thread());
      JsonObject json;
      json.add("index", index)
          .add("line", op.line())
          .add("thread", thread.is_string() ? printable(thread.as_string(), 40) : brief(thread))
          .add("text", printable(history_.describe(op), 400))
          .add("call", ranks.at({op.call_time(), false}))
          .flag("witness",
                std::binary_search(result_.witness.begin(), result_.witness.end(), index))
          .flag("culprit", index == result_.culprit)
          .flag("stuck", index == furthest_.stuck_at)
          .flag("excused", excused(index))
          .flag("elsewhere", elsewhere(index) || excused(index));
      if (!op.pending()) json.add("ret", ranks.at({op.return_time(), true}));
      if (shown.skipped != 0) json.add("skipped", shown.skipped);
      if (shown.place != 0) json.add("place", shown.place);
      if (!shown.before.empty()) json.add("before", shown.before);
      if (!shown.after.empty()) json.add("after", shown.after);
      return json.str();
    };
    return JsonObject()
        .add("model", model != nullptr ? Value(printable(model->name())) : Value())
        .add("total", history_.size())
        .add("partition", narrowed_ ? furthest_.partition.size() : 0)
        .add("witness", result_.witness.size())
        .add("ordered", ordered_)
        .add("proven", furthest_.proven)
        .add("skippedAtEnd", skipped_at_end_)
        .add("events", ranks.size())
        .raw("operations", json_array(shown_, operation))
        .str();
  }

 private:
  bool excused(std::size_t index) const {
    return contracted_ && !lowering_.last_part_of(index) && index != result_.culprit;
  }

  bool elsewhere(std::size_t index) const {
    const auto& partition = furthest_.partition;
    return !partition.empty() && !std::binary_search(partition.begin(), partition.end(), index);
  }

  const History& history_;
  const CheckResult& result_;
  Lowering lowering_;
  bool contracted_ = false;
  Furthest furthest_;
  std::size_t ordered_ = 0;  // the calls in its order
  bool narrowed_ = false;
  std::map<std::size_t, Shown> shown_;
  std::size_t skipped_at_end_ = 0;
};

}  // namespace

std::string timeline_json(const History& history, const Model* model, const CheckResult& result,
                          const CheckOptions& limits) {
  if (history.empty()) return "";
  Timeline timeline(history, result);
  if (model != nullptr) timeline.find_order(*model, limits);
  timeline.choose();
  if (model != nullptr) timeline.follow_order(*model);
  return timeline.to_json(model);
}

}  // namespace heddle::detail
