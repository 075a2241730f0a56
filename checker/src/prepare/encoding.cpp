#include "prepare/encoding.hpp"

namespace heddle::detail {
namespace {

bool only_observes(Code code) {
  return code == Code::read || code == Code::contains || code == Code::find || code == Code::peek ||
         is_span(code);
}

constexpr Id set_member = 1;  // the value that a set keeps under each key

}  // namespace

bool Encoding::encode(const History& source, Ties ties, bool split, Budget& budget) {
  lowering.run(source, model);
  history = &lowering.history();
  validate(*history, model, by_name_);
  survey_parts();
  const bool exact =
      ranking_.rank(lowering, chained ? Ties::loose : ties, steps_, budget) && !chained;
  survey();
  build_dictionaries(budget);
  if (model.family == Family::kv && appends) collect_texts();

  lists_.clear();
  std::size_t kept = 0;
  for (Step& step : steps_) {
    budget.tick();
    if (encode_step(step)) steps_[kept++] = step;
  }
  steps_.resize(kept);
  keys.seal();
  values.seal();

  const bool keyed = model.is_keyed() || spanning || model.custom.partition;
  cells = keyed ? keys.size() : 1;
  part_starts_.assign({0, static_cast<std::uint32_t>(kept)});
  if (model.independent) {
    objects_.build(true, budget, [&](auto visit) {
      for (const Operation& op : source) visit(op.args()[0]);
    });
    const auto object_of = [&](const Step& step) { return objects_.id(operation(step).args()[0]); };
    if (split || !joins_objects()) {
      split_by(objects_.size(), object_of, budget);
    } else {
      for (Step& step : steps_) step.cell = object_of(step);
      cells = objects_.size();
    }
  } else if (split && keyed && !spanning) {
    split_by(cells, [](const Step& step) { return step.cell; }, budget);
    for (Step& step : steps_) step.cell = 0;
    cells = 1;
  }
  return exact;
}

void Encoding::survey_parts() {
  chained = false;
  only_search = model.per_producer;
  if (model.per_producer) producers_.clear();
  for (std::size_t i = 0; i < lowering.parts().size(); ++i) {
    const Lowering::Part& part = lowering.parts()[i];
    const Operation& op = (*history)[i];
    chained |= part.continues;
    only_search |= (part.further > 0 && model.capacity) ||
                   (part.continues && op.pending() && code_of(op) == Code::add);
  }
}

void Encoding::survey() {
  spanning = appends = denies = false;
  for (const OperationSpec* spec : by_name_) {
    if (spec == nullptr) continue;
    spanning |= is_span(spec->code) || spec->code == Code::txn;
    appends |= spec->code == Code::append;
    denies |= spec->code == Code::cas || spec->code == Code::exclude;
  }
  if (model.family != Family::multi_register) return;
  lists.clear();
  // Appends that failed also show that the values are lists. They have not been validated.
  for (const auto operations : {std::span(history->begin(), history->end()), history->failed()}) {
    for (const Operation& op : operations) {
      if (op.args().empty()) continue;
      for (const Value& access : accesses(model, op))
        appends |= access_of(access) == Access::append;
    }
  }
}

// A stable counting sort.
template <class PartOf>
void Encoding::split_by(Id count, PartOf part_of, Budget& budget) {
  budget.assign(part_starts_, std::size_t{count} + 2);
  for (const Step& step : steps_) ++part_starts_[part_of(step) + 2];
  std::partial_sum(part_starts_.begin(), part_starts_.end(), part_starts_.begin());
  budget.assign(spare_, steps_.size());
  for (const Step& step : steps_) {
    budget.tick();
    spare_[part_starts_[part_of(step) + 1]++] = step;
  }
  part_starts_.erase(std::unique(part_starts_.begin(), part_starts_.end()), part_starts_.end());
  steps_.swap(spare_);
  release_if_large(spare_);
}

void Encoding::build_dictionaries(Budget& budget) {
  const Family family = model.family;
  if (family == Family::custom || family == Family::multi_register) {
    keys.start_table(budget);
    values.start_table(budget);
  } else if (model.is_keyed()) {
    keys.build(spanning, budget, [&](auto visit) {
      for (const Operation& op : *history) {
        const auto args = model.args(op);
        const Code code = code_of(op);
        if (!args.empty()) visit(args[0]);
        if (!is_span(code) || op.pending()) continue;
        if (code == Code::range) visit(args[1]);
        if (code < Code::range) {
          visit(op.result());
        } else {
          for (const Value& key : op.result().as_array()) visit(key);
        }
      }
    });
  }
  if (family == Family::register_ || family == Family::map || family == Family::kv ||
      model.is_container()) {
    values.build(family == Family::priority_queue, budget, [&](auto visit) {
      visit(model.initial);
      for (const Operation& op : *history) {
        const Code code = code_of(op);
        if (is_span(code)) continue;
        for (const Value& arg : model.args(op).subspan(model.is_keyed() ? 1 : 0)) visit(arg);
        if (code == Code::read || code == Code::find || code == Code::extract ||
            code == Code::remove || code == Code::peek) {
          visit(op.result());
        }
      }
    });
  }
  const bool has_initial =
      family == Family::register_ || family == Family::multi_register || family == Family::kv;
  initial = has_initial ? values.id(model.initial) : null_id;
  if (family == Family::multi_register && appends) initial = lists.id(model.initial, values);
}

void Encoding::collect_texts() {
  texts.clear();
  for (const Operation& op : *history) {
    const Code code = code_of(op);
    if (code != Code::read && code != Code::cas) continue;
    const Value& seen = code == Code::cas ? model.args(op)[1] : op.result();
    if (seen.is_string()) texts.push_back(seen.as_string());
  }
  if (denies) texts.emplace_back();
  std::sort(texts.begin(), texts.end());
  texts.erase(std::unique(texts.begin(), texts.end()), texts.end());
}

bool Encoding::encode_step(Step& step) {
  const Operation& op = operation(step);
  const OperationSpec& spec = *by_name_[op.name_index()];
  const Value& result = op.result();
  auto args = model.args(op);
  step.code = spec.code;
  step.front = spec.front;
  step.optional = step.blind = op.pending();
  step.observer = only_observes(spec.code);
  if (const auto parts = lowering.parts(); !parts.empty()) {
    step.optional |= parts[step.index].optional;
    step.leads = op.pending() && spec.code == Code::add && step.index + 1 < parts.size() &&
                 parts[step.index + 1].continues;
  }
  if (model.per_producer && spec.code == Code::add) {
    step.b = producers_.try_emplace(op.thread(), producers()).first->second;
  }
  if (step.observer && op.pending()) return false;
  if (is_span(spec.code)) return encode_span(step, args, result), true;
  if (model.is_keyed()) {
    step.cell = keys.id(args[0]);
    args = args.subspan(1);
  }

  // A pending step that would return false does nothing, like one that never happens.
  const bool refused = !op.pending() && result == Value(false);
  const auto may_refuse = [&] {
    step.yes = !refused;
    step.observer |= refused;
  };
  switch (spec.code) {
    case Code::read:
      step.blind = model.null_reads_any && result.is_null();
      if (model.family != Family::counter) step.a = values.id(result);
      break;
    case Code::write:
    case Code::append:
      step.a = values.id(args[0]);
      break;
    case Code::cas:
      step.a = args.empty() ? Id{spec.front} : values.id(args[0]);
      step.b = args.empty() ? Id{!spec.front} : values.id(args[1]);
      step.observer = step.a == step.b;
      may_refuse();
      return !(step.observer && op.pending());
    case Code::exclude:
      if (model.family != Family::set) {
        step.code = result.is_bool() && !op.pending() ? Code::erase : Code::write;
        step.a = model.absent().is_null() ? null_id : initial;
        may_refuse();
        break;
      }
      [[fallthrough]];
    case Code::include:
      if (result.is_bool()) step.code = spec.code == Code::include ? Code::insert : Code::erase;
      [[fallthrough]];
    case Code::insert:
    case Code::erase:
    case Code::contains:
    case Code::add:
      step.a = args.empty() ? set_member : values.id(args[0]);
      may_refuse();
      break;
    case Code::assign:
      step.a = values.id(args[0]);
      step.yes = !refused;
      step.b = step.yes ? 1 : 0;
      break;
    case Code::find:
    case Code::extract:
    case Code::remove:
    case Code::peek:
      if (op.pending()) break;
      step.a = values.id(result);
      step.observer |= result.is_null();
      break;
    case Code::fetch_add:
      step.a = static_cast<Id>(wrapped(args[0]));
      step.b = static_cast<Id>(wrapped(args[0]) >> 32);
      step.blind |= !op.has_result();
      break;
    case Code::txn:
      encode_txn(step, op);
      return !(step.observer && op.pending());
    default:
      encode_custom(step, op);
  }
  return true;
}

void Encoding::encode_span(Step& step, std::span<const Value> args, const Value& result) {
  step.spans = true;
  step.a = static_cast<Id>(lists_.size());
  lists_.push_back(0);
  step.cell = 0;
  step.b = keys.size();
  if (step.code >= Code::range) {
    for (const Value& key : result.as_array()) lists_.push_back(keys.id(key));
  } else if (!result.is_null()) {
    lists_.push_back(keys.id(result));
  }
  const auto seen = std::span(lists_).subspan(step.a + 1);
  lists_[step.a] = static_cast<Id>(seen.size());

  if (step.code == Code::predecessor || step.code == Code::last) {
    if (!args.empty()) step.b = keys.id(args[0]);
    if (!seen.empty()) step.cell = seen[0];
  } else if (step.code == Code::successor || step.code == Code::first) {
    if (!args.empty()) step.cell = keys.id(args[0]) + 1;
    if (!seen.empty()) step.b = seen[0] + 1;
  } else if (step.code == Code::range) {
    step.cell = keys.id(args[0]);
    step.b = keys.id(args[1]);
  } else {
    std::sort(seen.begin(), seen.end());
  }
  step.impossible = !seen.empty() && (seen.front() < step.cell || seen.back() >= step.b ||
                                      std::adjacent_find(seen.begin(), seen.end(),
                                                         std::greater_equal<>()) != seen.end());
}

void Encoding::encode_txn(Step& step, const Operation& op) {
  step.spans = step.observer = true;
  step.a = static_cast<Id>(lists_.size());
  lists_.push_back(0);
  step.cell = none;
  for (const Value& access : accesses(model, op)) {
    const Access verb = access_of(access);
    const bool writes = verb != Access::read;
    const Value& value = access.as_array()[2];
    if (!writes && (op.pending() || (model.null_reads_any && value.is_null()))) continue;
    const Id cell = keys.id(access.as_array()[1]);
    if (verb == Access::append) {
      lists_.insert(lists_.end(), {appends_to_cell, cell, values.id(value)});
    } else {
      const Id id = appends ? lists.id(value, values) : values.id(value);
      lists_.insert(lists_.end(), {writes ? writes_cell : reads_cell, cell, id});
    }
    lists_[step.a] += 3;
    step.observer &= !writes;
    step.cell = std::min(step.cell, cell);
    step.b = std::max(step.b, cell + 1);
  }
  step.cell = std::min(step.cell, step.b);
}

void Encoding::encode_custom(Step& step, const Operation& op) {
  step.blind |= !op.has_result();
  const Call call{history->name(op), op.args(), step.blind ? nullptr : &op.result()};
  if (model.custom.partition) step.cell = keys.id(model.custom.partition(call));
  if (op.pending()) {
    step.a = values.id(Value::array({op.name_index(), Value::array(op.args())}));
  } else {
    step.b = step.index + 1;
  }
}

}  // namespace heddle::detail
