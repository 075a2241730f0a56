#include "plan/arguments.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <heddle/histories/detail/text.hpp>

namespace heddle::detail {
namespace {

// A positive number as a value of the parameter's type. A narrow type wraps around.
Value as(const ParameterType& type, std::int64_t number) {
  switch (type.kind) {
    case ParameterType::integer:
      return number == 0 ? 0 : 1 + static_cast<std::uint64_t>(number - 1) % type.max;
    case ParameterType::boolean:
      return number % 2 == 1;
    case ParameterType::text:
      return std::to_string(number);
    case ParameterType::any:
      break;
  }
  return number;
}

const Keys& keys_of(const Definition& test, std::size_t variant) {
  return test.variants[variant].keys ? test.variants[variant].keys : test.variants.front().keys;
}

}  // namespace

Arguments::Arguments(const Subject& subject, std::size_t variant, std::uint64_t seed,
                     std::size_t calls, std::size_t prefill)
    : subject_(subject),
      keys_(keys_of(subject.definition, variant)),
      seed_(seed),
      rng_(seed),
      calls_(calls) {
  // Few keys make calls collide; many make the structure grow.
  const auto most = static_cast<std::uint32_t>(std::min<std::size_t>(calls + prefill / 2, 2000));
  key_count_ =
      rng_.one_in(calls < 32 ? 2 : 4) && prefill < 8
          ? rng_.between(1, std::clamp(most, 1U, 4U))
          : rng_.between(
                std::max(static_cast<std::uint32_t>(std::min<std::size_t>(prefill, most)), 2U),
                std::max(most, 2U));
  if (calls > 500 && rng_.one_in(2)) key_count_ = 2U << rng_.below(6);
}

void Arguments::begin(Part part) {
  pattern_ = part == Part::before
                 ? rng_.pick({Pattern::uniform, Pattern::ascending, Pattern::descending})
                 : rng_.pick({Pattern::uniform, Pattern::uniform, Pattern::hot, Pattern::hot,
                              Pattern::ascending, Pattern::descending});
  // A part before that leaves gaps gives the threads keys to put between its own.
  stride_ = part == Part::before && rng_.one_in(3) ? 2 : 1;
  // Going on from where the part before stopped keeps the work at the structure's growing edge.
  if (part == Part::before || rng_.one_in(2)) cursor_ = rng_.below(key_count_);
}

std::optional<std::uint32_t> Arguments::wide_count() {
  if (widest_ < 8 || !(in_bulk_ || wide_amounts_) || !rng_.one_in(wide_odds_)) return std::nullopt;
  const std::uint32_t power = 8U << rng_.below(std::bit_width(widest_ / 8));
  return std::min(power - 1 + rng_.below(3), widest_);
}

std::uint32_t Arguments::next_rank() {
  switch (pattern_) {
    case Pattern::near:
      return (cursor_ + window_ * key_count_ + rng_.below(window_) - window_ / 2) % key_count_;
    case Pattern::ascending:
      return cursor_ = (cursor_ + stride_) % key_count_;
    case Pattern::descending:
      return cursor_ = (cursor_ + 2 * key_count_ - stride_) % key_count_;
    case Pattern::hot:
      if (calls_ > 500 && rng_.one_in(64)) cursor_ = rng_.below(key_count_);
      return (cursor_ + rng_.below(4)) % key_count_;
    case Pattern::uniform:
      break;
  }
  return cursor_ = rng_.below(key_count_);
}

Value Arguments::key(std::uint32_t rank, const ParameterType& type) const {
  if (!keys_) return as(type, std::int64_t{rank} + 1);
  return keys_(seed_, std::min(rank, key_count_ - 1), key_count_);
}

Value Arguments::of_rank(std::uint32_t rank, std::uint32_t count, bool is_key,
                         const ParameterType& type) const {
  return is_key && keys_ ? keys_(seed_, rank, count) : as(type, std::int64_t{rank} + 1);
}

std::int64_t Arguments::fresh_value() {
  ++values_;
  if (subject_.model_name() != "priority-queue") return values_;
  // The order matters too. Multiplying by an odd number permutes the numbers below a power of two.
  const std::uint64_t mask =
      std::bit_ceil(calls_ * (subject_.has_bulk_calls() ? kLongestList : 1) + 1) - 1;
  const std::uint64_t mixed =
      (static_cast<std::uint64_t>(values_) * (seed_ | 1) + (seed_ >> 32)) & mask;
  return static_cast<std::int64_t>(mixed ^ (mixed >> 1)) + 1;
}

Value Arguments::transaction() {
  std::vector<Value> steps(rng_.between(1, 3));
  for (Value& step : steps) {
    const Value register_name = key(next_rank(), {});
    step = rng_.one_in(2) ? Value::array({"read", register_name, nullptr})
                          : Value::array({"write", register_name, fresh_value()});
  }
  return Value::array(steps);
}

Value Arguments::draw(Role role, const ParameterType& type) {
  switch (role) {
    case Role::key:
      return key(next_rank(), type);
    case Role::low:
      low_ = rng_.one_in(3) ? 0 : next_rank();
      return key(low_, type);
    case Role::high:
      return key(rng_.between(low_ + 1, std::min(key_count_, low_ + 64)), type);
    case Role::value:
      return as(type, fresh_value());
    case Role::expected: {
      // One of the last few values written, or the first one, so that a CAS may succeed.
      const std::int64_t recent = values_ - rng_.below(4);
      const Parameters& parameters = subject_.definition.model->parameters();
      const auto initial = parameters.find("initial");
      if (recent < 1 && initial != parameters.end() && fits(type, initial->second)) {
        return initial->second;
      }
      return as(type, std::max<std::int64_t>(recent, 1));
    }
    case Role::amount:
      return as(type, wide_count().value_or(rng_.between(1, 4)));
    case Role::text:
      return fmt::format("{};", fresh_value());
    case Role::transaction:
      return transaction();
  }
  return {};
}

// The test's own generator may give a whole list, or its items one by one.
Value Arguments::draw(const BoundOperation& operation, std::size_t parameter) {
  const OperationDefinition& definition = *operation.definition;
  const auto one = [&] {
    const int size = static_cast<int>(std::min<std::size_t>(calls_ * 2, 100));
    return definition.draws ? (*definition.draws)[parameter](rng_.next(), size, serial_)
                            : draw(operation.roles[parameter], definition.parameters[parameter]);
  };
  Value first = one();
  if (!definition.parameters[parameter].many || first.is_array()) return first;
  std::vector<Value> items = {std::move(first)};
  const std::uint32_t length =
      list_length_ != 0 ? list_length_
                        : wide_count().value_or(1 + rng_.below(rng_.one_in(8) ? kLongestList : 4));
  while (items.size() < length) {
    ++serial_;
    items.push_back(one());
  }
  return items;
}

std::vector<Value> Arguments::draw(const BoundOperation& operation) {
  const OperationDefinition& definition = *operation.definition;
  ++serial_;
  in_bulk_ = operation.bulk;
  std::vector<Value> args(operation.roles.size());
  for (std::size_t i = 0; i < args.size(); ++i) {
    if (operation.bulk && i > 0) ++serial_;
    args[i] = draw(operation, i);
    if (!fits(definition.parameters[i], args[i])) {
      throw UsageError(fmt::format("{} was drawn for argument {} of {}, whose type cannot hold it",
                                   brief(args[i]), i + 1, printable(definition.name)));
    }
  }
  return args;
}

}  // namespace heddle::detail
