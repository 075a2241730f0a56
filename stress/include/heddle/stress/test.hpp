// Binds a structure's operations to a model. docs/library.md is the reference.
#pragma once

#include <concepts>
#include <cstddef>
#include <memory>
#include <string>
#include <type_traits>
#include <utility>

#include <heddle/stress/detail/binding.hpp>
#include <heddle/stress/detail/definition.hpp>
#include <heddle/stress/detail/frameworks.hpp>
#include <heddle/stress/detail/heap_bound.hpp>

namespace heddle {

// A `Test` of any structure, or a `Program`. Copying one from either loses nothing.
class AnyTest {
 public:
  [[nodiscard]] const std::string& name() const { return definition_.name; }
  [[nodiscard]] Progress progress() const { return definition_.claim; }

  friend const detail::Definition& definition_of(const AnyTest& test) { return test.definition_; }

 protected:
  AnyTest() = default;
  detail::Definition definition_;
};

// A test of the structure `T`, judged in one of three ways:
//
//   Test<T>("name", models::Queue{})   by a built-in model, or any other `Model`
//   Test<T, Simple>("name")            by a sequential class with the same operations
//   Test<T>("name")                    by `T` itself, run sequentially
template <class T, class ModelClass = void>
class Test : public AnyTest {
 public:
  explicit Test(std::string name) {
    definition_.name = std::move(name);
    definition_.destroy = detail::destroy_structure<T>;
    if constexpr (std::default_initializable<T>) make([] { return std::make_unique<T>(); });
    if constexpr (kHasModelClass) describe_model_class();
  }

  Test(std::string name, Model model)
    requires std::is_void_v<ModelClass>
      : Test(std::move(name)) {
    definition_.model = std::move(model);
  }

  // Builds a fresh structure for each execution, as a `std::unique_ptr<T>`.
  template <class F>
  Test& make(F factory) {
    definition_.variants.front().make = erase_factory<T>(std::move(factory));
    return *this;
  }

  // The same for the model class.
  template <class F>
    requires(!std::is_void_v<ModelClass>)
  Test& make_model(F factory) {
    definition_.model_class->make = erase_factory<ModelClass>(std::move(factory));
    return *this;
  }

  // Another way to build it, such as with tiny parameters. Each scenario picks one.
  template <class F>
  Test& variant(std::string name, F factory, Keys keys = nullptr) {
    definition_.variants.push_back(
        {std::move(name), erase_factory<T>(std::move(factory)), std::move(keys)});
    return *this;
  }

  // Leaves the variant before this out of a proof's own scenarios, for which it has too many
  // executions. The proof says so.
  Test& sampled_only() {
    definition_.variants.back().sampled_only = true;
    return *this;
  }

  // The keys to use in place of 1, 2, 3, ..., for variants with none of their own.
  Test& keys(Keys keys) {
    definition_.variants.front().keys = std::move(keys);
    return *this;
  }

  // An operation: a callable that takes `T&` and the arguments, or a member function. Handles may
  // come after `T&`, or in its place. Any of the options in operation.hpp may follow.
  template <class F, class... Options>
  Test& op(std::string name, F callable, Options... options) {
    using Shape = decltype(detail::shape_of<F, T>());
    using ArgumentTypes = Shape::Arguments;
    using Handles = Shape::Handles;
    using Object =
        std::conditional_t<std::same_as<Handles, detail::Types<>>, T, detail::HandleFrame>;
    detail::OperationDefinition operation;
    auto whole = detail::with_handles<T, Shape::kTakesStructure>(operation, callable, Handles{});
    if constexpr (detail::is_operation<decltype(whole), Object>(
                      static_cast<ArgumentTypes*>(nullptr))) {
      constexpr bool kIgnored = (std::same_as<Options, NoEffect> || ...);
      constexpr bool kRenamed = (std::same_as<Options, As> || ...);
      operation.name = std::move(name);
      detail::describe_operation<Object, kIgnored>(operation, whole, ArgumentTypes{});
      if constexpr (kHasModelClass && !kIgnored && !kRenamed && !(kIsOnModel<Options> || ...)) {
        apply<ArgumentTypes>(operation, OnModel{callable});
      }
      (apply<ArgumentTypes>(operation, std::move(options)), ...);
      definition_.operations.push_back(std::move(operation));
    }
    return *this;
  }

  // A handle for each thread, such as a producer's token: `make` takes `T&` and returns it, or a
  // pointer to it. Operations take it by reference. It is made on its thread before the first call,
  // and destroyed there after the last. One that no operation takes is made on every thread that
  // makes calls; any other only on those that use it.
  template <class F>
  Test& per_thread(F make) {
    return per_thread(std::move(make), [] {});
  }

  // The same for a pair of calls. `detach` takes `T&`, what `attach` returned, both or neither.
  template <class Attach, class Detach>
  Test& per_thread(Attach attach, Detach detach) {
    definition_.handles.push_back(detail::erase_handle<T>(std::move(attach), std::move(detach)));
    return *this;
  }

  // Checked when all calls have returned. It takes `T&`, and a `const Inspection&` if it likes; and
  // returns a bool, a complaint as a string or an optional, or nothing and asserts.
  template <class F>
  Test& invariant(F check) {
    definition_.at_rest.push_back(detail::erase_invariant<T>(std::move(check)));
    return *this;
  }

  // The same, but also after each step that changes an atomic or releases a lock. Other threads
  // then stand in mid-call, so it must only read: no locks, no helping, no thread_local state.
  // It is not run again while nothing that it read has changed.
  template <class F>
  Test& always(F check) {
    definition_.watches.push_back({detail::erase_invariant<T>(std::move(check))});
    return *this;
  }

  // The same as `always`, but only at the moments when no call is running.
  template <class F>
  Test& when_idle(F check) {
    definition_.watches.push_back({detail::erase_invariant<T>(std::move(check)), true});
    return *this;
  }

  // The most bytes that may be allocated while no call is running, the structure's own included.
  // `bound` is a number, or gives one from `T&`, and a `const Inspection&` if it likes. It must
  // only read, as for `always`. To hold more counts as a leak.
  template <class F>
  Test& heap_at_most(F bound) {
    // It goes first, since at rest the other checks allocate from the same heap.
    definition_.watches.insert(definition_.watches.begin(),
                               {detail::erase_heap_bound<T>(std::move(bound)), true});
    return *this;
  }

  // What the structure holds at the end, which must be where some linearization leaves the model:
  // a set's keys, a map's pairs, a container's values in the order that they would leave from the
  // front, or a register's or counter's value.
  template <class F>
  Test& contents(F read) {
    definition_.contents = [read = std::move(read)](void* object) {
      return detail::to_value(std::invoke(read, *static_cast<T*>(object)));
    };
    return *this;
  }

  // Runs this scenario, and any others given, in place of generated ones.
  Test& scenario(Scenario scenario) {
    definition_.scenarios.push_back(std::move(scenario));
    return *this;
  }

  // Runs this scenario now and then among the generated ones: for a race that they seldom set up.
  Test& also(Scenario scenario) {
    definition_.mixed_in.push_back(std::move(scenario));
    return *this;
  }

  // Holds the structure to this unless `--require` says otherwise.
  Test& claim(Progress progress) {
    definition_.claim = progress;
    return *this;
  }

  // Holds it to this under weak memory.
  Test& claim(Consistency consistency) {
    definition_.consistency = consistency;
    return *this;
  }

  // Generated scenarios never put more values than this into a queue, stack, priority queue or
  // deque at once, and no set or map grows past it. Where the model has no capacity, the default is
  // 60, or as many as the container is seen to take; see docs/search.md.
  Test& at_most(std::size_t values) {
    definition_.most_values = values;
    return *this;
  }

  // Ignores data races with this text in a function's name or a `file:line` of either access.
  Test& suppress(std::string text) {
    definition_.suppressions.push_back(std::move(text));
    return *this;
  }

  // Reports the markers that start with `prefix` and were never reached.
  Test& markers(std::string prefix) {
    definition_.markers.push_back(std::move(prefix));
    return *this;
  }

  // Leaves the test out of `list`, and out of `stress` unless it is named.
  Test& unlisted() {
    definition_.listed = false;
    return *this;
  }

 private:
  static constexpr bool kHasModelClass = !std::is_void_v<ModelClass>;

  template <class Option>
  static constexpr bool kIsOnModel = requires(Option option) { option.callable; };

  template <class Made, class F>
  static std::function<void*()> erase_factory(F factory) {
    constexpr bool kFits = requires { std::unique_ptr<Made>(factory()); };
    static_assert(kFits, "heddle: a factory takes no arguments and returns a std::unique_ptr");
    if constexpr (kFits) {
      return [factory = std::move(factory)]() -> void* {
        return std::unique_ptr<Made>(factory()).release();
      };
    }
    return nullptr;
  }

  void describe_model_class() {
    using M = ModelClass;
    detail::ModelClass& model = definition_.model_class.emplace();
    model.destroy = [](void* object) { delete static_cast<M*>(object); };
    if constexpr (std::default_initializable<M>) model.make = [] { return new M(); };
    if constexpr (std::copy_constructible<M> && std::equality_comparable<M>) {
      model.copy = [](const void* from) -> void* { return new M(*static_cast<const M*>(from)); };
      model.equal = [](const void* a, const void* b) -> bool {
        return *static_cast<const M*>(a) == *static_cast<const M*>(b);
      };
    }
    if constexpr (requires(const M& m) { std::string(m.describe()); }) {
      model.describe = [](const void* m) {
        return std::string(static_cast<const M*>(m)->describe());
      };
    } else if constexpr (requires(std::ostream& out, const M& m) { operator<<(out, m); }) {
      model.print = [](std::ostream& out, const void* m) { out << *static_cast<const M*>(m); };
    } else if constexpr (detail::SequenceLike<M>) {
      model.describe = [](const void* m) {
        return detail::describe_state(*static_cast<const M*>(m));
      };
    }
  }

  template <class ArgumentTypes, class Option>
  static void apply(detail::OperationDefinition& operation, Option option) {
    if constexpr (std::same_as<Option, OneThread>) {
      operation.group = std::move(option.group);
    } else if constexpr (std::same_as<Option, Blocks>) {
      operation.blocks = std::move(option);
    } else if constexpr (std::same_as<Option, Weight>) {
      operation.weight = option.share;
    } else if constexpr (std::same_as<Option, Args>) {
      operation.draws = std::move(option.draws);
    } else if constexpr (std::same_as<Option, MayFail>) {
      operation.may_fail = option;
    } else if constexpr (std::same_as<Option, As>) {
      operation.as = std::move(option.operation);
    } else if constexpr (std::same_as<Option, NoEffect>) {
      operation.no_effect = true;
    } else if constexpr (kIsOnModel<Option> && kHasModelClass) {
      using F = decltype(option.callable);
      if constexpr (detail::fits_model<F, ModelClass>(ArgumentTypes{})) {
        detail::describe_on_model<ModelClass>(operation, std::move(option.callable),
                                              ArgumentTypes{});
      }
    } else {
      static_assert(
          detail::kUnsupported<Option>,
          "heddle: after the callable, op() takes OneThread, Blocks, Weight, Args, MayFail, "
          "As, NoEffect, and with a model class, OnModel");
    }
  }
};

}  // namespace heddle
