#include "read/jepsen.hpp"

#include <fmt/core.h>

#include <algorithm>

#include <heddle/histories/detail/text.hpp>
#include <heddle/histories/detail/vocabulary.hpp>

namespace heddle::detail {
namespace {

using Status = JepsenCall::Status;

bool is_any_of(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

Shape shape_of(std::string_view f) {
  switch (verb_of(f)) {
    case Verb::read:
      return Shape::read;
    case Verb::write:
      return Shape::write;
    case Verb::erase:
      return Shape::erase;
    case Verb::cas:
      return Shape::cas;
    default:
      if (is_any_of(f, {"dequeue", "pop", "peek", "pop_front", "pop_back"})) return Shape::take;
      if (is_any_of(f, {"acquire", "release", "lock", "unlock"})) return Shape::lock;
      return f == "txn" ? Shape::txn : f == "drain" ? Shape::drain : Shape::argument;
  }
}

void take_key(JepsenCall& call, const JepsenEvent& event) {
  if (!event.key.present) return;
  const Value& key = event.key.get(event.line, ":key");
  if (!call.key.is_null() && !key.is_null() && key != call.key) {
    throw HistoryError(call.line, "this operation completes with another key");
  }
  call.has_key = true;
  if (!key.is_null()) call.key = key;
}

}  // namespace

void JepsenBuilder::add(const JepsenEvent& event) {
  ++events_;
  pulse_.beat(calls_.all.size());
  const Value& name = event.process.get(event.line, ":process");
  if (name.is_integer()) return pair(event);
  if (is_nemesis(name)) return;
  has_names_ = true;
  try {
    pair(event);
  } catch (const HistoryError& error) {
    // Such a process may announce things, as the nemesis does.
    if (event.type != "info" && faults_.size() < 1000) faults_.emplace(event.f, error);
  }
}

void JepsenBuilder::pair(const JepsenEvent& event) {
  if (event.type.empty()) throw HistoryError(event.line, "there is no :type");
  if (!is_any_of(event.type, {"invoke", "ok", "fail", "info"})) {
    throw HistoryError(event.line,
                       "the :type must be :invoke, :ok, :fail or :info, not " + brief(event.type));
  }
  const std::uint32_t number = calls_.threads.number(event.process.value);
  if (number >= processes_.size()) processes_.resize(number + 1, {number});
  ++now_;
  event.type == "invoke" ? invoke(processes_[number], event) : complete(processes_[number], event);

  for (const std::string_view name : event.strays) {
    strays_.see(name, Record::event, event.line, notes_);
  }
  for (const std::string_view word : event.keywords) {
    if (!keywords_.contains(word)) keywords_.emplace(word);
  }
  for (const std::string_view word : event.strings) {
    string_hashes_.push_back(std::hash<std::string_view>{}(word));
  }
}

std::uint16_t JepsenBuilder::function(const JepsenEvent& event) {
  auto& functions = calls_.functions;
  for (std::size_t i = 0; i < functions.size(); ++i) {
    if (functions[i].name == event.f) return static_cast<std::uint16_t>(i);
  }
  if (event.f.empty()) throw HistoryError(event.line, "there is no :f");
  if (functions.size() == 1000) throw HistoryError(event.line, "more than 1000 operation names");
  functions.push_back({std::string(event.f), shape_of(event.f)});
  return static_cast<std::uint16_t>(functions.size() - 1);
}

void JepsenBuilder::invoke(Process& process, const JepsenEvent& event) {
  if (process.open != nullptr) {
    throw HistoryError(event.line, "process " + brief(event.process.value) +
                                       " invokes an operation that overlaps its own on line " +
                                       std::to_string(process.open->line));
  }
  JepsenCall call;
  call.function = function(event);
  const Shape shape = calls_.shape(call);
  if (shape < Shape::read && shape != Shape::erase) event.value.get(event.line, ":value");
  if (event.value.unusable == nullptr) call.invoked = event.value.value;
  call.call = now_;
  call.line = event.line;
  call.thread = process.thread;
  take_key(call, event);
  process.open = &calls_.all.emplace_back(std::move(call));
}

void JepsenBuilder::complete(Process& process, const JepsenEvent& event) {
  if (process.open == nullptr) {
    throw HistoryError(event.line, "process " + brief(event.process.value) +
                                       " completes an operation that it has not invoked");
  }
  JepsenCall& call = *process.open;
  const JepsenFunction& invoked = calls_.functions[call.function];
  if (event.f != invoked.name) {
    throw HistoryError(event.line, "this completes " + brief(event.f) + ", but line " +
                                       std::to_string(call.line) + " invoked " +
                                       brief(invoked.name));
  }
  process.open = nullptr;
  if (event.type == "info") {
    // The operation stays pending, so whatever the process does next runs beside it.
    process.thread = calls_.threads.fresh(event.process.value);
    return;
  }
  call.ret = now_;
  call.status = event.type == "ok" ? Status::ok : Status::failed;
  if (call.status == Status::failed) return;
  take_key(call, event);
  call.has_set = event.value.has_set;
  const bool observes = invoked.shape >= Shape::txn && invoked.shape <= Shape::take;
  if (event.value.present) {
    if (invoked.shape != Shape::lock) event.value.get(event.line, ":value");
    call.completed = event.value.value;
  } else if (observes && !std::exchange(noted_missing_value_, true)) {
    notes_.push_back(fmt::format("line {}: an :ok with no :value is read as nil", event.line));
  }
}

// To Jepsen only numbered processes are clients. But what a named one did to the same object still
// happened, and in a file with no numbers the names are all there is.
void JepsenBuilder::drop_bystanders() {
  const auto numbered = [&](const JepsenCall& call) {
    return calls_.threads.names[call.thread].is_integer();
  };
  std::set<std::string_view> of_clients;
  for (const JepsenCall& call : calls_.all) {
    if (numbered(call)) of_clients.insert(calls_.functions[call.function].name);
  }
  const auto matters = [&](std::string_view f) {
    return of_clients.empty() || of_clients.contains(f) || shape_of(f) != Shape::argument ||
           is_any_of(f, {"add", "append", "enqueue", "push"});
  };
  const HistoryError* first = nullptr;
  for (const auto& [f, error] : faults_) {
    if (matters(f) && (first == nullptr || error.line() < first->line())) first = &error;
  }
  if (first != nullptr) throw HistoryError(*first);
  std::array<bool, 2> noted{};
  std::erase_if(calls_.all, [&](const JepsenCall& call) {
    if (numbered(call) || of_clients.empty()) return false;
    const std::string& f = calls_.functions[call.function].name;
    const bool kept = matters(f);
    if (!std::exchange(noted[kept ? 1 : 0], true)) {
      notes_.push_back(fmt::format("line {}: process {} is not a number; its {} is {}", call.line,
                                   brief(calls_.threads.names[call.thread]), brief(f),
                                   kept ? "checked like a client's" : "skipped"));
    }
    return !kept;
  });
}

void JepsenBuilder::note_spellings() {
  if (keywords_.empty()) return;
  std::unordered_map<std::size_t, std::string_view> by_hash;
  for (const std::string_view word : keywords_) by_hash[std::hash<std::string_view>{}(word)] = word;
  for (const std::size_t hash : string_hashes_) {
    const auto found = by_hash.find(hash);
    if (found == by_hash.end()) continue;
    return notes_.push_back(fmt::format("the keyword :{} and the string {} were taken as equal",
                                        printable(found->second), brief(found->second)));
  }
}

Reading JepsenBuilder::finish() {
  if (has_names_) drop_bystanders();
  note_spellings();
  for (const std::string& note : notes_) pulse_.note(note);
  return interpret(std::move(calls_), options_);
}

}  // namespace heddle::detail
