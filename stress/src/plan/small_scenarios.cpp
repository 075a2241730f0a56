#include "plan/small_scenarios.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <heddle/histories/detail/text.hpp>
#include <map>

#include "plan/arguments.hpp"

namespace heddle::detail {
namespace {

using Effect = BoundOperation::Effect;
using Operations = std::vector<std::uint8_t>;

constexpr std::uint32_t kListLength = 2;

bool has_drawn_arguments(const BoundOperation& operation) {
  return operation.definition->draws ||
         std::ranges::any_of(operation.definition->parameters, &ParameterType::many);
}

// The most values that one call moves, unless a drawn amount says.
std::size_t width_of(const BoundOperation& operation) {
  if (!operation.bulk || operation.arity == 0) return 1;
  return operation.roles.size() > 1 ? operation.roles.size() / operation.arity : kListLength;
}

bool is_key(Role role) { return role == Role::key || role == Role::low || role == Role::high; }

// Whether it matters how this argument compares with others. Any other is a value of its own.
bool is_ranked(const Subject& subject, const BoundOperation& operation, Role role) {
  if (has_drawn_arguments(operation)) return false;
  if (subject.model_name() == "map") return is_key(role);  // see give_expected
  if (is_key(role) || role == Role::expected) return true;
  const auto compares = [](const BoundOperation& other) {
    return std::ranges::count(other.roles, Role::expected) != 0;
  };
  return role == Role::value && (subject.model_name() == "priority-queue" ||
                                 std::ranges::any_of(subject.operations, compares));
}

bool compares_in_map(const Subject& subject, const BoundOperation& operation) {
  return subject.model_name() == "map" && operation.judged_as == "compare_and_set" &&
         !operation.bulk && !has_drawn_arguments(operation);
}

std::vector<Role> ranked_roles(const Subject& subject, std::size_t operation) {
  std::vector<Role> roles = subject.operations[operation].roles;
  std::erase_if(
      roles, [&](Role role) { return !is_ranked(subject, subject.operations[operation], role); });
  return roles;
}

std::optional<std::uint8_t> first_with(const Subject& subject, Effect effect) {
  auto found = std::ranges::find_if(subject.operations, [&](const BoundOperation& operation) {
    return operation.effect == effect && !operation.bulk;
  });
  if (found == subject.operations.end())
    found = std::ranges::find(subject.operations, effect, &BoundOperation::effect);
  if (found == subject.operations.end()) return std::nullopt;
  return static_cast<std::uint8_t>(found - subject.operations.begin());
}

std::size_t room_in(const Subject& subject) {
  const std::size_t most = subject.most_values().value_or(~std::size_t{0});
  return std::min<std::size_t>(most, subject.capacity().value_or(most));
}

// How many adds may come before the threads part.
std::vector<unsigned> starts_of(const Subject& subject) {
  const std::optional<std::uint8_t> adds = first_with(subject, Effect::adds);
  if (!adds) return {0};
  if (subject.needs_first_write()) return {1};
  const std::vector<Role> roles = ranked_roles(subject, *adds);
  std::vector<unsigned> starts = {0, 1};
  if (subject.is_container() || std::ranges::any_of(roles, is_key)) starts.push_back(2);
  std::erase_if(starts, [&](unsigned count) { return count > room_in(subject); });
  return starts;
}

struct Sketch {
  struct Call {
    Part part;
    std::uint8_t thread;
    std::uint8_t operation;
    std::vector<std::uint8_t> keys = {};  // by the order in which they first come up
    std::uint8_t expects = 0;             // in a map, the call whose value it compares with
  };
  std::vector<Call> calls;
  std::vector<std::uint8_t> keys;  // in their order

  [[nodiscard]] std::uint8_t rank_of(std::uint8_t key) const {
    return static_cast<std::uint8_t>(std::ranges::find(keys, key) - keys.begin());
  }
};

// Gives each sketch to `keep`, until that returns false.
class Sketcher {
 public:
  Sketcher(const Subject& subject, ScenarioSize size, std::function<bool(const Sketch&)> keep)
      : subject_(subject), size_(size), keep_(std::move(keep)) {}

  bool run() {
    return std::ranges::all_of(starts_of(subject_), [&](unsigned adds) {
      start_ = adds;
      threads_.assign(1, {});
      return lengthen();
    });
  }

 private:
  // Threads come in the order of their operations.
  bool lengthen() {
    const Operations own = threads_.back();
    const bool mutex = subject_.model_name() == "mutex";
    const auto judged = [&](std::uint8_t i) -> auto& { return subject_.operations[i].judged_as; };
    const bool holds =
        std::ranges::count(own, "acquire", judged) > std::ranges::count(own, "release", judged);
    const bool may_end = !own.empty() && !(mutex && holds);
    if (may_end && (threads_.size() == 1 || threads_[threads_.size() - 2] <= own)) {
      if (threads_.size() == size_.threads) {
        if (!lay_out()) return false;
      } else {
        threads_.emplace_back();
        if (!lengthen()) return false;
        threads_.pop_back();
      }
    }
    for (std::uint8_t next = 0; next < subject_.operations.size() && own.size() < size_.ops;
         ++next) {
      if (mutex && judged(next) == (holds ? "acquire" : "release")) continue;
      threads_.back().push_back(next);
      if (!lengthen()) return false;
      threads_.back().pop_back();
    }
    return true;
  }

  bool lay_out() {
    if (std::ranges::max(threads_, {}, &Operations::size).size() != size_.ops) return true;
    owners_.clear();
    for (std::size_t i = 0; i < threads_.size(); ++i) {
      for (const std::uint8_t operation : threads_[i]) {
        const std::optional<unsigned> group = subject_.operations[operation].group;
        if (group && owners_.try_emplace(*group, i + 1).first->second != i + 1) return true;
      }
    }
    sketch_ = {};
    for (unsigned i = 0; i < start_; ++i) {
      Sketch::Call& call = add(sketch_, Part::before, *first_with(subject_, Effect::adds));
      for (std::size_t n = ranked_roles(subject_, call.operation).size(); n > 0; --n) {
        call.keys.push_back(static_cast<std::uint8_t>(sketch_.keys.size()));
        sketch_.keys.push_back(call.keys.back());
      }
    }
    for (std::size_t i = 0; i < threads_.size(); ++i) {
      for (const std::uint8_t operation : threads_[i])
        sketch_.calls.push_back({Part::parallel, static_cast<std::uint8_t>(i + 1), operation});
    }
    return count(Effect::adds) > subject_.most_values().value_or(~std::size_t{0}) ||
           give_keys(start_);
  }

  Sketch::Call& add(Sketch& sketch, Part part, std::uint8_t operation) const {
    const std::optional<unsigned> group = subject_.operations[operation].group;
    const auto owner = group ? owners_.find(*group) : owners_.end();
    const auto thread = static_cast<std::uint8_t>(owner != owners_.end() ? owner->second : 0);
    return sketch.calls.emplace_back(part, thread, operation);
  }

  [[nodiscard]] std::size_t count(Effect effect) const {
    std::size_t total = 0;
    for (const Sketch::Call& call : sketch_.calls) {
      const BoundOperation& operation = subject_.operations[call.operation];
      if (operation.effect == effect) total += width_of(operation);
    }
    return total;
  }

  // Each is one that has come up, or a new one in any of the gaps between those.
  bool give_keys(std::size_t index) {
    if (index == sketch_.calls.size()) return !is_first_of_its_kind() || give_expected(start_);
    std::vector<std::uint8_t>& own = sketch_.calls[index].keys;
    const std::vector<Role> roles = ranked_roles(subject_, sketch_.calls[index].operation);
    if (own.size() == roles.size()) return give_keys(index + 1);

    const Role role = roles[own.size()];
    const auto go_on_with = [&](std::uint8_t key) {
      if (role == Role::high && sketch_.rank_of(key) <= sketch_.rank_of(own.back())) return true;
      own.push_back(key);
      const bool more = give_keys(index);
      own.pop_back();
      return more;
    };
    const auto known = static_cast<std::uint8_t>(sketch_.keys.size());
    for (std::uint8_t key = 0; key < known && !subject_.is_container(); ++key) {
      if (!go_on_with(key)) return false;
    }
    for (std::ptrdiff_t gap = 0; gap <= known; ++gap) {
      sketch_.keys.insert(sketch_.keys.begin() + gap, known);
      if (!go_on_with(known)) return false;
      sketch_.keys.erase(sketch_.keys.begin() + gap);
    }
    return true;
  }

  // A map's values matter only under one key. So a call expects that of any call with its key, or
  // its own, which the map never holds before.
  bool give_expected(std::size_t index) {
    if (index == sketch_.calls.size()) return keep_(with_after());
    Sketch::Call& call = sketch_.calls[index];
    if (!compares_in_map(subject_, subject_.operations[call.operation]))
      return give_expected(index + 1);
    for (std::size_t i = 0; i < sketch_.calls.size(); ++i) {
      const Sketch::Call& other = sketch_.calls[i];
      call.expects = static_cast<std::uint8_t>(i);
      const std::vector<Role>& roles = subject_.operations[other.operation].roles;
      if (other.keys == call.keys && roles.back() == Role::value && !give_expected(index + 1))
        return false;
    }
    return true;
  }

  // Threads with the same operations come in the order of their keys.
  [[nodiscard]] bool is_first_of_its_kind() const {
    std::vector<std::pair<Operations, std::vector<std::uint8_t>>> threads(threads_.size());
    for (const Sketch::Call& call : std::span(sketch_.calls).subspan(start_)) {
      auto& [operations, ranks] = threads[call.thread - 1U];
      operations.push_back(call.operation);
      for (const std::uint8_t key : call.keys) ranks.push_back(sketch_.rank_of(key));
    }
    return std::ranges::is_sorted(threads);
  }

  // What comes after shows the state that the threads left: it empties a container, or looks.
  [[nodiscard]] Sketch with_after() const {
    Sketch sketch = sketch_;
    const std::optional<std::uint8_t> removes = first_with(subject_, Effect::removes);
    const std::optional<std::uint8_t> observes = first_with(subject_, Effect::observes);
    if (removes && (subject_.operations[*removes].roles.empty() ||
                    (subject_.is_container() && subject_.operations[*removes].bulk))) {
      const std::size_t most = count(Effect::adds);
      const std::size_t certain =
          std::min(most - std::min(most, count(Effect::removes)), room_in(subject_));
      for (std::size_t n = subject_.operations[*removes].waits_instead_of ? certain : most + 1;
           n > 0; --n) {
        add(sketch, Part::after, *removes);
      }
    } else if (observes && !subject_.operations[*observes].waits_instead_of) {
      const std::size_t keys = ranked_roles(subject_, *observes).size();
      if (keys == 0) add(sketch, Part::after, *observes);
      for (std::size_t i = 0; keys == 1 && i < sketch_.keys.size(); ++i)
        add(sketch, Part::after, *observes).keys = {sketch_.keys[i]};
    }
    return sketch;
  }

  const Subject& subject_;
  ScenarioSize size_;
  std::function<bool(const Sketch&)> keep_;
  unsigned start_ = 0;
  std::vector<Operations> threads_;
  std::map<unsigned, std::size_t> owners_;  // of the groups
  Sketch sketch_;
};

bool has_size(const Plan& plan, ScenarioSize size) {
  std::map<ThreadId, unsigned> calls;
  unsigned longest = 0;
  for (const PlannedCall& call : plan.calls) {
    if (call.part == Part::parallel) longest = std::max(longest, ++calls[call.thread]);
  }
  return calls.size() == size.threads && longest == size.ops;
}

}  // namespace

std::vector<ScenarioSize> sizes_up_to(ScenarioSize largest) {
  std::vector<ScenarioSize> sizes;
  for (unsigned threads = 1; threads <= largest.threads; ++threads) {
    for (unsigned ops = 1; ops <= largest.ops; ++ops) sizes.push_back({threads, ops});
  }
  std::ranges::sort(sizes, {}, [](ScenarioSize size) {
    return std::pair(size.threads * size.ops, size.threads);
  });
  return sizes;
}

std::string describe_starts(const Subject& subject) {
  std::vector<unsigned> starts = starts_of(subject);
  const unsigned most = starts.back();
  if (most == 0) return {};
  starts.pop_back();
  return fmt::format("{}{}{} call{} of {}", fmt::join(starts, ", "), starts.empty() ? "" : " or ",
                     most, most == 1 ? "" : "s",
                     printable(subject.operations[*first_with(subject, Effect::adds)].name()));
}

bool draws_arguments(const Subject& subject) {
  return std::ranges::any_of(subject.operations, [](const BoundOperation& operation) {
    return has_drawn_arguments(operation) || std::ranges::any_of(operation.roles, [](Role role) {
             return role == Role::amount || role == Role::transaction;
           });
  });
}

SmallScenarios::SmallScenarios(const Subject& subject, ScenarioSize size, std::uint64_t seed)
    : subject_(subject), seed_(seed) {
  for (std::size_t i = 0; i < subject.definition.variants.size(); ++i) {
    if (!subject.definition.variants[i].sampled_only) variants_.push_back(i);
  }
  const auto keep = [&](const Sketch& sketch) {
    bytes_.push_back(static_cast<std::uint8_t>(sketch.keys.size()));
    for (const Sketch::Call& call : sketch.calls) {
      bytes_.insert(bytes_.end(),
                    {static_cast<std::uint8_t>(call.part), call.thread, call.operation});
      for (const std::uint8_t key : call.keys) bytes_.push_back(sketch.rank_of(key));
      if (compares_in_map(subject, subject.operations[call.operation]))
        bytes_.push_back(call.expects);
    }
    ends_.push_back(bytes_.size());
    return ends_.size() <= kMost;
  };
  too_many_ = !Sketcher(subject, size, keep).run();
  if (too_many_) ends_.clear();
  for (const Plan& plan : subject.given) {
    if (!too_many_ && has_size(plan, size)) given_.push_back(&plan);
  }
}

Plan SmallScenarios::plan(std::size_t number) const {
  Plan plan{variants_[number % variants_.size()], {}};
  number /= variants_.size();
  if (number >= ends_.size()) return {plan.variant, given_[number - ends_.size()]->calls};

  std::size_t at = number > 0 ? ends_[number - 1] : 0;
  const std::uint8_t keys = bytes_[at++];
  Arguments arguments(subject_, plan.variant, derive(seed_, number), (ends_[number] - at) / 3, 0);
  arguments.fix_lists(kListLength);
  std::map<std::size_t, std::size_t> expects;
  while (at < ends_[number]) {
    const BoundOperation& operation = subject_.operations[bytes_[at + 2]];
    PlannedCall& call = plan.calls.emplace_back(static_cast<CallId>(plan.calls.size() + 1),
                                                static_cast<Part>(bytes_[at]), bytes_[at + 1],
                                                bytes_[at + 2], arguments.draw(operation));
    at += 3;
    for (std::size_t i = 0; i < operation.roles.size(); ++i) {
      if (!is_ranked(subject_, operation, operation.roles[i])) continue;
      call.args[i] = arguments.of_rank(bytes_[at++], keys, is_key(operation.roles[i]),
                                       operation.definition->parameters[i]);
    }
    if (compares_in_map(subject_, operation)) expects[plan.calls.size() - 1] = bytes_[at++];
  }
  for (const auto& [call, other] : expects)
    plan.calls[call].args[1] = plan.calls[other].args.back();
  return plan;
}

}  // namespace heddle::detail
