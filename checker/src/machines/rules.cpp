// The built-in models that work on one cell at a time.
#include "machines/machine.hpp"

namespace heddle::detail {
namespace {

// The word is a value's id. Also a mutex.
class RegisterRules final : public Rules {
 public:
  explicit RegisterRules(const Encoding& encoding) : encoding_(encoding) {}

  Word start() override { return encoding_.initial; }
  bool next(Word& state, const Step& step, std::uint32_t) override {
    if (step.code == Code::read && step.blind) return true;
    if (step.code != Code::write && (state == step.a) != step.yes) return false;
    if (!step.observer) state = learn(step);
    return true;
  }
  Word learn(const Step& step) override { return step.code == Code::cas ? step.b : step.a; }
  std::optional<Value> result(Word state, const Step& step, std::uint32_t) override {
    if (step.code == Code::cas) return state == step.a;
    return step.code == Code::read ? encoding_.values.value(static_cast<Id>(state)) : Value();
  }

 private:
  const Encoding& encoding_;
};

// One key of a set or map. The word is its value's id, or null_id while it is absent.
class KeyRules final : public Rules {
 public:
  explicit KeyRules(const Encoding& encoding) : encoding_(encoding) {}

  Word start() override { return null_id; }
  bool next(Word& state, const Step& step, std::uint32_t) override {
    if (step.code == Code::find) return state == step.a;
    if (step.code < Code::include && answer(state, step) != step.yes) return false;
    if (!step.observer) state = learn(step);
    return true;
  }
  Word learn(const Step& step) override {
    return step.code == Code::insert || step.code == Code::include ? step.a : null_id;
  }
  std::optional<Value> result(Word state, const Step& step, std::uint32_t) override {
    if (step.code == Code::find) return encoding_.values.value(static_cast<Id>(state));
    return step.code < Code::include ? Value(answer(state, step)) : Value();
  }

 private:
  static bool answer(Word state, const Step& step) {
    return (state == null_id) == (step.code == Code::insert);
  }

  const Encoding& encoding_;
};

// The word is the count.
class CounterRules final : public Rules {
 public:
  explicit CounterRules(const Encoding& encoding) : encoding_(encoding) {}

  Word start() override { return wrapped(encoding_.model.initial); }
  bool next(Word& state, const Step& step, std::uint32_t) override {
    if (!step.blind && state != seen(step)) return false;
    state += amount(step);
    return true;
  }
  Word learn(const Step& step) override {
    return step.blind ? forgotten : seen(step) + amount(step);
  }
  std::optional<Value> result(Word state, const Step& step, std::uint32_t) override {
    if (!encoding_.operation(step).result().is_int64()) return state;
    return static_cast<std::int64_t>(state);
  }

 private:
  static Word amount(const Step& step) { return Word{step.b} << 32 | step.a; }
  Word seen(const Step& step) const { return wrapped(encoding_.operation(step).result()); }

  const Encoding& encoding_;
};

// One key of a kv. Appends only lengthen a string, so one that is not the start of what some get
// saw can never be seen, and all such strings are one state. Any other is named by its length and
// by the first text that starts with it. This turns k! orders of k appends into 2^k states.
class TextRules final : public Rules {
 public:
  explicit TextRules(const Encoding& encoding) : encoding_(encoding) {}

  Word start() override { return extend(empty, encoding_.initial); }
  bool next(Word& state, const Step& step, std::uint32_t) override {
    if (step.code == Code::read) {
      return state != unseen && text(state) == encoding_.operation(step).result().as_string();
    }
    state = extend(step.code == Code::write ? empty : state, step.a);
    return true;
  }
  Word learn(const Step& step) override {
    return step.code == Code::write ? extend(empty, step.a) : forgotten;
  }
  std::optional<Value> result(Word state, const Step& step, std::uint32_t) override {
    if (step.code != Code::read) return Value();
    return state == unseen ? std::nullopt : std::optional<Value>(text(state));
  }

 private:
  static constexpr Word empty = 0;
  static constexpr Word unseen = forgotten - 1;

  std::string_view text(Word state) const {
    return encoding_.texts[state >> 32].substr(0, static_cast<std::uint32_t>(state));
  }

  Word extend(Word state, Id suffix_id) const {
    const auto& texts = encoding_.texts;
    if (state == unseen || texts.empty()) return unseen;
    const Value held = encoding_.values.value(suffix_id);
    const std::string_view suffix = held.as_string();
    const std::string_view prefix = text(state);
    const auto first = texts.begin() + static_cast<std::ptrdiff_t>(state >> 32);
    if (first->substr(prefix.size()).starts_with(suffix)) return state + suffix.size();
    const auto found = std::partition_point(first, texts.end(), [&](std::string_view other) {
      return other.starts_with(prefix) && other.substr(prefix.size()) < suffix;
    });
    if (found == texts.end() || !found->starts_with(prefix) ||
        !found->substr(prefix.size()).starts_with(suffix)) {
      return unseen;
    }
    return static_cast<Word>(found - texts.begin()) << 32 | (prefix.size() + suffix.size());
  }

  const Encoding& encoding_;
};

}  // namespace

std::unique_ptr<Rules> make_rules(const Encoding& encoding) {
  switch (encoding.model.family) {
    case Family::set:
    case Family::map:
      return std::make_unique<KeyRules>(encoding);
    case Family::counter:
      return std::make_unique<CounterRules>(encoding);
    case Family::kv:
      return std::make_unique<TextRules>(encoding);
    default:
      return std::make_unique<RegisterRules>(encoding);
  }
}

}  // namespace heddle::detail
