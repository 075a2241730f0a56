// The built-in models' names, operations and parameters.
#include <stdexcept>

#include <heddle/checker/detail/lowering.hpp>
#include <heddle/checker/models.hpp>
#include <heddle/histories/detail/text.hpp>

#include "models/spec.hpp"

namespace heddle {
namespace {

using detail::Code;
using detail::Family;
using detail::ModelSpec;

// In the order of Family, and then the bag's one variant.
constexpr std::array<std::string_view, 13> model_names = {
    "register", "set",     "map", "queue", "stack",          "priority-queue", "deque",
    "bag",      "counter", "kv",  "mutex", "multi-register", "producer-queue"};

constexpr std::pair<std::string_view, std::string_view> knossos_names[] = {
    {"cas-register", "register"}, {"fifo-queue", "queue"}, {"unordered-queue", "bag"}};

struct Row {
  Family family;
  std::string_view name;
  std::array<std::optional<Role>, 3> parameters;
  Returns returns;
  Code code;
  bool front = false;
  bool alias = false;
};

using enum Family;
using enum Returns;
constexpr Row rows[] = {
    {register_, "read", {}, value_or_null, Code::read},
    {register_, "write", {Role::value}, nothing, Code::write},
    {register_, "cas", {Role::expected, Role::value}, boolean, Code::cas},
    {register_, "delete", {}, accepted, Code::exclude, false, true},
    {set, "insert", {Role::key}, boolean, Code::insert},
    {set, "erase", {Role::key}, boolean, Code::erase},
    {set, "contains", {Role::key}, boolean, Code::contains},
    {set, "predecessor", {Role::key}, value_or_null, Code::predecessor},
    {set, "successor", {Role::key}, value_or_null, Code::successor},
    {set, "range", {Role::low, Role::high}, array, Code::range},
    {set, "first", {}, value_or_null, Code::first},
    {set, "last", {}, value_or_null, Code::last},
    {set, "add", {Role::key}, accepted, Code::include, false, true},
    {set, "remove", {Role::key}, accepted, Code::exclude, false, true},
    {set, "read", {}, array, Code::members, false, true},
    {map, "insert", {Role::key, Role::value}, boolean, Code::insert},
    {map, "erase", {Role::key}, boolean, Code::erase},
    {map, "contains", {Role::key}, boolean, Code::contains},
    {map, "find", {Role::key}, value_or_null, Code::find},
    {map, "predecessor", {Role::key}, value_or_null, Code::predecessor},
    {map, "successor", {Role::key}, value_or_null, Code::successor},
    {map, "range", {Role::low, Role::high}, array, Code::range},
    {map, "first", {}, value_or_null, Code::first},
    {map, "last", {}, value_or_null, Code::last},
    {map, "insert_or_assign", {Role::key, Role::value}, boolean, Code::assign},
    {map, "compare_and_set", {Role::key, Role::expected, Role::value}, boolean, Code::cas},
    {map, "extract", {Role::key}, value_or_null, Code::extract},
    {map, "get", {Role::key}, value_or_null, Code::find, false, true},
    {map, "put", {Role::key, Role::value}, nothing, Code::write, false, true},
    {map, "delete", {Role::key}, accepted, Code::exclude, false, true},
    {map, "cas", {Role::key, Role::expected, Role::value}, boolean, Code::cas, false, true},
    {queue, "enqueue", {Role::value}, accepted, Code::add},
    {queue, "dequeue", {}, value_or_null, Code::remove, true},
    {queue, "peek", {}, value_or_null, Code::peek, true},
    {stack, "push", {Role::value}, accepted, Code::add},
    {stack, "pop", {}, value_or_null, Code::remove},
    {stack, "peek", {}, value_or_null, Code::peek},
    {priority_queue, "push", {Role::value}, accepted, Code::add},
    {priority_queue, "pop", {}, value_or_null, Code::remove},
    {priority_queue, "peek", {}, value_or_null, Code::peek},
    {deque, "push_front", {Role::value}, accepted, Code::add, true},
    {deque, "push_back", {Role::value}, accepted, Code::add},
    {deque, "pop_front", {}, value_or_null, Code::remove, true},
    {deque, "pop_back", {}, value_or_null, Code::remove},
    {bag, "enqueue", {Role::value}, accepted, Code::add},
    {bag, "dequeue", {}, value_or_null, Code::remove},
    {bag, "peek", {}, value_or_null, Code::peek},
    {counter, "add", {Role::amount}, value, Code::fetch_add},
    {counter, "read", {}, value, Code::read},
    {kv, "get", {Role::key}, value, Code::read},
    {kv, "put", {Role::key, Role::text}, nothing, Code::write},
    {kv, "append", {Role::key, Role::text}, nothing, Code::append},
    {kv, "delete", {Role::key}, accepted, Code::exclude, false, true},
    {kv, "cas", {Role::key, Role::expected, Role::text}, boolean, Code::cas, false, true},
    {mutex, "acquire", {}, accepted, Code::cas},
    {mutex, "release", {}, accepted, Code::cas, true},
    {mutex, "lock", {}, accepted, Code::cas, false, true},
    {mutex, "unlock", {}, accepted, Code::cas, true, true},
    {multi_register, "txn", {Role::transaction}, array, Code::txn},
};

void add_operations(ModelSpec& spec) {
  for (const Row& row : rows) {
    if (row.family != spec.family) continue;
    Signature signature{std::string(row.name), {}, row.returns};
    for (const auto& role : row.parameters) {
      if (role) signature.parameters.push_back(*role);
    }
    if (!row.alias) spec.signatures.push_back(signature);
    spec.operations.push_back({std::move(signature), row.code, row.front, row.alias});
  }
}

// Headers may hold fields of their writer's own, so other names are let be.
void set_parameter(ModelSpec& spec, const std::string& name, const Value& given) {
  const auto require = [&](bool suits_model, bool fits, const char* kind) {
    if (!suits_model) throw std::invalid_argument("the " + spec.name + " model takes no " + name);
    if (fits) return;
    throw std::invalid_argument("the " + spec.name + " model's " + name + " must be " + kind +
                                ", not " + detail::brief(given));
  };
  const bool of_registers = spec.family == register_ || spec.family == multi_register;
  if (name == "contract") return spec.set_contract(detail::to_contract(given));
  if (name == "initial") {
    if (given == spec.initial) return;
    require(of_registers || spec.family == counter || spec.family == kv,
            spec.family != counter || given.is_integer(), "an integer");
    spec.initial = given;
  } else if (name == "capacity") {
    if (given.is_null()) return;
    require(spec.is_container(), given.is_uint64(), "a count");
    spec.capacity = given.as_uint64();
  } else if (name == "null-reads-any" || name == "independent") {
    if (given == Value(false)) return;
    require(of_registers || name == "independent", given.is_bool(), "true or false");
    (name == "independent" ? spec.independent : spec.null_reads_any) = true;
  } else {
    return;
  }
  spec.parameters[name] = given;
}

}  // namespace

Model::Model(std::shared_ptr<const ModelSpec> spec) : spec_(std::move(spec)) {}

Model::Model(detail::CustomParts parts) {
  auto spec = std::make_shared<ModelSpec>();
  spec->name = parts.name;
  spec->signatures = parts.operations;
  for (const Signature& signature : parts.operations) spec->operations.push_back({signature});
  spec->custom = std::move(parts);
  spec_ = std::move(spec);
}

Model Model::named(std::string_view name, const Parameters& parameters) {
  for (const auto& [theirs, ours] : knossos_names) name = name == theirs ? ours : name;
  const auto* found = std::find(model_names.begin(), model_names.end(), name);
  if (found == model_names.end()) {
    throw std::invalid_argument("unknown model " + detail::brief(name) + "; the models are " +
                                detail::list_of(names(), "and"));
  }
  auto spec = std::make_shared<ModelSpec>();
  spec->name = name;
  spec->per_producer = name == "producer-queue";
  spec->family = spec->per_producer ? bag : static_cast<Family>(found - model_names.begin());
  if (spec->family == counter) spec->initial = 0;
  if (spec->family == kv) spec->initial = "";
  add_operations(*spec);
  for (const auto& [key, given] : parameters) set_parameter(*spec, key, given);
  return Model(std::move(spec));
}

std::vector<std::string> Model::names() { return {model_names.begin(), model_names.end()}; }
const std::string& Model::name() const { return spec_->name; }
bool Model::is_built_in() const { return spec_->family != Family::custom; }
const Parameters& Model::parameters() const { return spec_->parameters; }
std::span<const Signature> Model::operations() const { return spec_->signatures; }

const Signature* Model::find(std::string_view operation) const {
  const detail::OperationSpec* found = spec_->find_exactly(operation);
  return found != nullptr && !found->alias ? &found->signature : nullptr;
}

const detail::OperationSpec* ModelSpec::find(std::string_view operation) const {
  if (const OperationSpec* exact = find_exactly(operation)) return exact;
  if (family != register_ && family != kv && family != map) return nullptr;
  const Verb verb = verb_of(operation);
  // From the end, where a map's delete is. Its erase must have a result.
  const auto found = std::find_if(operations.rbegin(), operations.rend(), [&](const auto& other) {
    return verb != Verb::other ? verb_of(other.signature.name) == verb
                               : folded(operation) == other.signature.name;
  });
  return found != operations.rend() ? &*found : nullptr;
}

const detail::OperationSpec* ModelSpec::find_exactly(std::string_view operation) const {
  for (const OperationSpec& candidate : operations) {
    if (candidate.signature.name == operation) return &candidate;
  }
  return nullptr;
}

namespace models {

Register::operator Model() const {
  return Model::named("register", {{"initial", initial}, {"null-reads-any", null_reads_any}});
}
MultiRegister::operator Model() const {
  return Model::named("multi-register", {{"initial", initial}, {"null-reads-any", null_reads_any}});
}
Set::operator Model() const { return Model::named("set"); }
Map::operator Model() const { return Model::named("map"); }
Queue::operator Model() const { return Model::named("queue", {{"capacity", capacity}}); }
Stack::operator Model() const { return Model::named("stack", {{"capacity", capacity}}); }
PriorityQueue::operator Model() const {
  return Model::named("priority-queue", {{"capacity", capacity}});
}
Deque::operator Model() const { return Model::named("deque", {{"capacity", capacity}}); }
Bag::operator Model() const { return Model::named("bag", {{"capacity", capacity}}); }
ProducerQueue::operator Model() const {
  return Model::named("producer-queue", {{"capacity", capacity}});
}
Counter::operator Model() const { return Model::named("counter", {{"initial", initial}}); }
Kv::operator Model() const { return Model::named("kv", {{"initial", initial}}); }
Mutex::operator Model() const { return Model::named("mutex"); }

}  // namespace models
}  // namespace heddle
