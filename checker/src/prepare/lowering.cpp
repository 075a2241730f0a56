#include <heddle/checker/detail/lowering.hpp>

#include <unordered_set>

#include "models/spec.hpp"
#include "prepare/overlaps.hpp"

namespace heddle::detail {
namespace {

bool acknowledges(const Signature* operation) {
  return operation != nullptr &&
         (operation->returns == Returns::nothing || operation->returns == Returns::accepted);
}

}  // namespace

bool is_giving_up(const Signature* operation, const Value& result) {
  if (result.is_null()) return !acknowledges(operation);
  return result == Value(false) && (operation == nullptr || acknowledges(operation) ||
                                    operation->returns == Returns::boolean);
}

class CallSplitter {
 public:
  CallSplitter(Lowering& out, const History& source, const ModelSpec& model,
               const std::vector<bool>& contended)
      : out_(out), source_(source), model_(model), contended_(contended) {}

  void run() {
    static const Terms plain;
    std::vector<Meaning> meanings;
    meanings.reserve(source_.names().size());
    for (const std::string& name : source_.names()) {
      const auto found = model_.contract.find(name);
      const Terms& terms = found != model_.contract.end() ? found->second : plain;
      const std::string_view judged = terms.as.empty() ? name : terms.as;
      const OperationSpec* const spec = model_.find(judged);
      meanings.push_back({&terms, judged, spec != nullptr ? &spec->signature : nullptr});
    }
    for (index_ = 0; index_ < source_.size(); ++index_) {
      call_ = &source_[index_];
      meaning_ = meanings[call_->name_index()];
      const std::optional<Value> result =
          call_->has_result() && !call_->pending() ? std::optional(call_->result()) : std::nullopt;
      if (meaning_.terms == &plain) {
        keep(call_->args(), result, {});
      } else if (meaning_.terms->bulk) {
        meaning_.signature->parameters.empty() ? split_results(result) : split_arguments(result);
      } else if (!meaning_.terms->no_effect) {
        add(call_->args(), result);
      }
    }
  }

 private:
  struct Meaning {
    const Terms* terms = nullptr;
    std::string_view name;
    const Signature* signature = nullptr;
  };

  // As in enqueue_many([4, 5, 6]) -> 2.
  void split_arguments(const std::optional<Value>& result) {
    const std::span<const Value> items = bulk_items(call_->args());
    const std::size_t arity = meaning_.signature->parameters.size();
    if (items.size() % arity != 0) refuse("its arguments do not make whole operations");
    const std::size_t count = items.size() / arity;
    const auto item = [&](std::size_t i) { return items.subspan(i * arity, arity); };

    if (result && result->is_array() && !model_.is_container()) {
      if (result->as_array().size() != count) return breach("each item must have one result");
      for (std::size_t i = 0; i < count; ++i) add(item(i), result->as_array()[i]);
    } else if (!result || (result->is_null() && acknowledges(meaning_.signature))) {
      for (std::size_t i = 0; i < count; ++i) add(item(i), std::nullopt);
    } else if (!acknowledges(meaning_.signature)) {
      refuse("its result must be an array, with one for each item");
    } else if (*result == Value(false)) {
      if (count > 0) add(item(0), false, count - 1);
    } else if (!result->is_bool() && !result->is_integer()) {
      refuse("its result must be true, false or the number of items that it took");
    } else if (result->is_integer() && (*result < Value(0) || *result > Value(count))) {
      breach("it was given " + std::to_string(count));
    } else {
      const std::size_t taken = result->is_bool() ? count : result->as_uint64();
      for (std::size_t i = 0; i < std::min(taken + 1, count); ++i) add(item(i), i < taken);
    }
  }

  // As in dequeue_many(3) -> [4, 5], which then found nothing more.
  void split_results(const std::optional<Value>& result) {
    const std::span<const Value> args = call_->args();
    if (args.size() > 1 || (args.size() == 1 && !args[0].is_uint64())) {
      refuse("its only argument may be the most results that it gives");
    }
    const std::uint64_t most = args.empty() ? ~std::uint64_t{0} : args[0].as_uint64();
    if (call_->pending()) {
      for (std::size_t i = std::min<std::uint64_t>(most, most_to_take()); i > 0; --i) add({}, {});
      return;
    }
    if (!result || !(result->is_array() || result->is_null())) refuse("it must return an array");
    const auto values = result->is_null() ? std::span<const Value>() : result->as_array();
    if (values.size() > most) return breach("it was asked for at most " + std::to_string(most));
    for (const Value& value : values) add({}, value);
    if (args.empty() ? values.empty() : values.size() < most) add({}, Value());
  }

  // A container cannot give more values than all calls together had as arguments.
  std::size_t most_to_take() {
    if (!most_to_take_) {
      most_to_take_ = model_.is_container() ? 0 : 64;
      for (const Operation& op : source_) *most_to_take_ += bulk_items(op.args()).size();
    }
    return *most_to_take_;
  }

  void add(std::span<const Value> args, std::optional<Value> result, std::size_t further = 0) {
    const Signature* const signature = meaning_.signature;
    const bool own_model = model_.family == Family::custom;
    Lowering::Part part{.further = static_cast<std::uint32_t>(further)};
    if (result && is_giving_up(signature, *result)) {
      const bool may_give_up = meaning_.terms->gives_up != Terms::GivesUp::never;
      const bool excused = may_give_up && is_excused();
      // In a built-in model such a result changes nothing, so leaving it out loses no order.
      if (excused && !(own_model && model_may_give(*result))) return;
      if (!model_may_give(*result) && (may_give_up || meaning_.terms->bulk)) {
        return breach(may_give_up ? "no other call overlaps it, so it may not give up"
                                  : "it may not give up");
      }
      // A model of the user's own cannot be asked whether it has room for several values.
      part.optional = excused || (own_model && further > 0);
    } else if (signature != nullptr && signature->returns == Returns::nothing &&
               result == Value(true)) {
      result.reset();
    }
    keep(args, std::move(result), part);
  }

  void keep(std::span<const Value> args, std::optional<Value> result, Lowering::Part part) {
    part.origin = static_cast<std::uint32_t>(index_);
    const bool later = !out_.parts_.empty() && out_.parts_.back().origin == index_;
    const bool unordered = (model_.family == Family::bag && !model_.per_producer) ||
                           (model_.family == Family::priority_queue && !args.empty());
    part.continues = later && !unordered;
    out_.parts_.push_back(part);
    out_.lowered_.add_part_of(*call_, later && unordered ? unused_thread() : call_->thread(),
                              meaning_.name, args, std::move(result));
  }

  std::uint32_t unused_thread() {
    if (threads_.empty()) {
      for (const Operation& op : source_) threads_.insert(op.thread());
    }
    while (threads_.contains(next_thread_)) ++next_thread_;
    return next_thread_++;
  }

  bool is_excused() {
    if (meaning_.terms->gives_up == Terms::GivesUp::always) return true;
    if (index_ < contended_.size() && contended_[index_]) return true;
    if (!overlaps_) overlaps_.emplace(source_);
    return overlaps_->has_company(*call_);
  }

  // Whether the model's own operation has this way of giving up among its results.
  bool model_may_give(const Value& result) const {
    if (meaning_.signature == nullptr) return true;
    const Returns returns = meaning_.signature->returns;
    if (!result.is_null()) return returns != Returns::nothing;
    if (returns != Returns::value) return returns == Returns::value_or_null;
    return model_.family != Family::counter && model_.absent().is_null();
  }

  void breach(std::string why) {
    if (!out_.breach_) out_.breach_ = {index_, std::move(why)};
  }

  [[noreturn]] void refuse(const char* cause) const {
    throw HistoryError(call_->line(), source_.describe(*call_) + ", a bulk call: " + cause);
  }

  Lowering& out_;
  const History& source_;
  const ModelSpec& model_;
  const std::vector<bool>& contended_;
  std::optional<Overlaps> overlaps_;
  std::optional<std::size_t> most_to_take_;
  std::unordered_set<std::uint32_t> threads_;  // of the source
  std::uint32_t next_thread_ = 0;

  std::size_t index_ = 0;
  const Operation* call_ = nullptr;
  Meaning meaning_;
};

void Lowering::run(const History& source, const ModelSpec& model,
                   const std::vector<bool>& contended) {
  plain_ = model.contract.empty() ? &source : nullptr;
  parts_.clear();
  breach_.reset();
  if (plain_ != nullptr) return;
  if (model.independent) throw HistoryError(0, "a contract does not go with independent keys");
  lowered_.clear();
  CallSplitter(*this, source, model, contended).run();
}

void Lowering::run(const History& source, const Model& model, const std::vector<bool>& contended) {
  run(source, ModelSpec::of(model), contended);
}

std::optional<std::size_t> Lowering::last_part_of(std::size_t call) const {
  if (plain_ != nullptr) return call;
  const auto after = std::ranges::upper_bound(parts_, call, {}, &Part::origin);
  if (after == parts_.begin() || after[-1].origin != call) return std::nullopt;
  return static_cast<std::size_t>(after - parts_.begin()) - 1;
}

}  // namespace heddle::detail
