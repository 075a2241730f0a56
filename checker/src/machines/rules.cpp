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
    if (step.code != Code::write && answer(state, step) != step.yes) return false;
    if (!step.observer) state = learn(step);
    return true;
  }
  Word learn(const Step& step) override { return step.code == Code::cas ? step.b : step.a; }
  std::optional<Value> result(Word state, const Step& step, std::uint32_t) override {
    if (step.code == Code::cas || step.code == Code::erase) return answer(state, step);
    return step.code == Code::read ? encoding_.values.value(static_cast<Id>(state)) : Value();
  }

 private:
  static bool answer(Word state, const Step& step) {
    return (state == step.a) != (step.code == Code::erase);
  }

  const Encoding& encoding_;
};

// One key of a set or map. The word is its value's id, or null_id while it is absent.
class KeyRules final : public Rules {
 public:
  explicit KeyRules(const Encoding& encoding) : encoding_(encoding) {}

  Word start() override { return null_id; }
  bool next(Word& state, const Step& step, std::uint32_t) override {
    if (step.code == Code::find) return state == step.a;
    if (step.code == Code::extract && !step.blind && state != step.a) return false;
    // An insert_or_assign takes effect with either answer, so a pending one may have had either.
    const bool any_answer = step.code == Code::assign && step.blind;
    if (has_answer(step) && !any_answer && answer(state, step) != step.yes) return false;
    if (!step.observer) state = learn(step);
    return true;
  }
  Word learn(const Step& step) override {
    if (step.code == Code::cas) return step.b;
    const bool removes =
        step.code == Code::erase || step.code == Code::exclude || step.code == Code::extract;
    return removes ? null_id : step.a;
  }
  std::optional<Value> result(Word state, const Step& step, std::uint32_t) override {
    if (step.code == Code::find || step.code == Code::extract) {
      return encoding_.values.value(static_cast<Id>(state));
    }
    return has_answer(step) ? Value(answer(state, step)) : Value();
  }

 private:
  static bool has_answer(const Step& step) {
    return (step.code > Code::write && step.code < Code::include) || step.code == Code::assign;
  }
  static bool answer(Word state, const Step& step) {
    if (step.code == Code::cas) return state == step.a;
    return (state == null_id) == (step.code == Code::insert || step.code == Code::assign);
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
// With no appends, the key is a register.
class TextRules final : public Rules {
 public:
  TextRules(const Encoding& encoding, const bool& lookahead)
      : encoding_(encoding), lookahead_(lookahead), plain_(encoding) {}

  Word start() override { return encoding_.appends ? stored(encoding_.initial) : plain_.start(); }
  bool next(Word& state, const Step& step, std::uint32_t choice) override {
    if (!encoding_.appends) return plain_.next(state, step, choice);
    if (step.code == Code::read) return holds(state, encoding_.operation(step).result());
    if (is_conditional(step) && answer(state, step) != step.yes) return false;
    if (step.observer) return true;
    state =
        step.code == Code::append ? extend(state == absent ? empty : state, step.a) : learn(step);
    // A step that may be left out is of no use if nothing can be read after it.
    return !(state == unseen && step.optional && lookahead_ && !encoding_.denies);
  }
  Word learn(const Step& step) override {
    if (!encoding_.appends) return plain_.learn(step);
    return step.code == Code::append ? forgotten : stored(step.code == Code::cas ? step.b : step.a);
  }
  std::optional<Value> result(Word state, const Step& step, std::uint32_t choice) override {
    if (!encoding_.appends) return plain_.result(state, step, choice);
    if (is_conditional(step)) return answer(state, step);
    if (step.code != Code::read || state == absent) return Value();
    return state == unseen ? std::nullopt : std::optional<Value>(text(state));
  }

 private:
  static constexpr Word empty = 0;
  static constexpr Word unseen = forgotten - 1;
  static constexpr Word absent = forgotten - 2;

  static bool is_conditional(const Step& step) {
    return step.code == Code::cas || step.code == Code::erase;
  }
  bool holds(Word state, const Value& value) const {
    if (value.is_null()) return state == absent;
    return state < absent && text(state) == value.as_string();
  }
  bool answer(Word state, const Step& step) const {
    return holds(state, encoding_.values.value(step.a)) != (step.code == Code::erase);
  }
  Word stored(Id value) const { return value == null_id ? absent : extend(empty, value); }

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
  const bool& lookahead_;
  RegisterRules plain_;
};

}  // namespace

std::unique_ptr<Rules> make_rules(const Encoding& encoding, const bool& lookahead) {
  switch (encoding.model.family) {
    case Family::set:
    case Family::map:
      return std::make_unique<KeyRules>(encoding);
    case Family::counter:
      return std::make_unique<CounterRules>(encoding);
    case Family::kv:
      return std::make_unique<TextRules>(encoding, lookahead);
    default:
      return std::make_unique<RegisterRules>(encoding);
  }
}

}  // namespace heddle::detail
