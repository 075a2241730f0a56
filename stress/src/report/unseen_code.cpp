#include "report/unseen_code.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <filesystem>
#include <fstream>
#include <string_view>

#include "report/instructions.hpp"

namespace heddle::detail {
namespace {

constexpr std::size_t kMostInstructions = 400'000;
constexpr std::size_t kLongestFunction = 80;  // of a name

// The mangled names of heddle's own functions, the standard library's and those of test frameworks.
constexpr auto kFamiliarStarts = std::to_array<std::string_view>(
    {"__wrap_", "heddle_", "_ZN6heddle", "_ZNK6heddle", "_ZSt", "_ZNSt", "_ZNKSt", "_ZN9__gnu_cxx",
     "_ZN5Catch", "_ZN7testing", "_ZN7doctest", "Annotate"});

// oneTBB's allocator is heddle's, and what ends a call orders nothing.
constexpr auto kFamiliarParts = std::to_array<std::string_view>(
    {".heddle", "allocate_memory", "cache_aligned_", "throw_", "assertion_failure"});

bool is_familiar(std::string_view name) {
  return std::ranges::any_of(kFamiliarStarts,
                             [&](auto start) { return name.starts_with(start); }) ||
         std::ranges::any_of(kFamiliarParts,
                             [&](auto part) { return name.find(part) != name.npos; });
}

// The slot that an entry of the linkage table jumps through; or 0.
std::uintptr_t slot_behind(std::uintptr_t entry) {
  const Instruction first = decode(entry);
  return first.flow == Instruction::Flow::next ? decode(entry + first.length).slot : first.slot;
}

// As in `asm (` or `__asm__ volatile`.
bool has_asm(std::string_view line) {
  constexpr std::string_view kWord = "asm";
  const auto is_letter = [&](std::size_t at) {
    return at < line.size() && std::isalnum(static_cast<unsigned char>(line[at])) != 0;
  };
  for (std::size_t at = line.find(kWord); at != line.npos; at = line.find(kWord, at + 1)) {
    const std::size_t rest = line.find_first_not_of("_ ", at + kWord.size());
    if (!is_letter(at - 1) && rest != line.npos &&
        (line[rest] == '(' || line.substr(rest).starts_with("volatile"))) {
      return true;
    }
  }
  return false;
}

// The line of the user's own that an instruction belongs to.
std::string line_name(std::uintptr_t address) {
  const std::vector<SourceFrame> frames = users_frames({address + 1});
  return frames.empty() ? "an unknown place" : short_location(frames.front());
}

}  // namespace

std::string Unseen::describe() const {
  if (kind == Kind::library) return name + ", which is not instrumented";
  if (kind == Kind::function) return "the function " + name + ", which is not instrumented";
  return "inline assembly at " + name;
}

UnseenCode::UnseenCode(const std::vector<Footstep>& trail) {
  for (const Footstep& step : trail) {
    const std::optional<Symbol> function = step.enters ? symbol_at(step.code) : std::nullopt;
    if (function && instrumented_functions_.insert(function->range.begin).second)
      instrumented_units_.insert(unit_of(step.code));
  }
  instrumented_units_.erase(nullptr);
}

bool UnseenCode::is_instrumented(std::uintptr_t code) const {
  const std::optional<Symbol> function = symbol_at(code);
  if (!function || instrumented_functions_.contains(function->range.begin)) return true;
  if (instrumented_units_.contains(unit_of(code))) return true;
  // One that has not run: its first call would be of a hook.
  for (std::uintptr_t at = function->range.begin; at < function->range.end;) {
    const Instruction instruction = decode(at);
    at += instruction.length;
    if (instruction.flow == Instruction::Flow::stop) break;
    if (instruction.flow != Instruction::Flow::call) continue;
    const char* const name = name_of_callee(instruction.target, instruction.slot);
    return name != nullptr && std::string_view(name).starts_with("__tsan_");
  }
  return false;
}

const char* UnseenCode::name_of_callee(std::uintptr_t target, std::uintptr_t slot) const {
  if (module_with(target) != nullptr) {
    if (const std::optional<Symbol> function = symbol_at(target)) return function->name;
    slot = slot_behind(target);
  }
  return slot != 0 ? imported_at(slot) : nullptr;
}

const Module* UnseenCode::module_with(std::uintptr_t address) const {
  const auto found =
      std::ranges::find_if(modules_, [&](const Module& m) { return m.range.contains(address); });
  return found != modules_.end() ? &*found : nullptr;
}

void UnseenCode::add(Unseen unseen) {
  const bool known = std::ranges::any_of(found_, [&](const Unseen& old) {
    return old.kind == unseen.kind && old.name == unseen.name && old.thread == unseen.thread;
  });
  if (!known) found_.push_back(std::move(unseen));
}

void UnseenCode::add_function(ThreadId thread, const Symbol& function) {
  const std::string name = demangle(function.name);
  add({Unseen::Kind::function, name.substr(0, std::min(name.find('(', 1), kLongestFunction)),
       thread});
}

void UnseenCode::passed_through(ThreadId thread, std::uintptr_t code) {
  const Module* const module = module_with(code);
  if (module != nullptr && module->kind == Module::Kind::prebuilt)
    add({Unseen::Kind::library, module->name, thread});
}

UnseenCode::Callee UnseenCode::callee(ThreadId thread, std::uintptr_t target, std::uintptr_t slot) {
  const char* const name = name_of_callee(target, slot);
  if (name == nullptr) return {};
  // These two are followed by the same caller's own code, and leave no footstep.
  const std::string_view text = name;
  if (text == "__tsan_func_exit" || text == "__tsan_vptr_update") return {};
  if (text.starts_with("__tsan_")) return {0, true};
  if (is_familiar(text)) return {};
  if (target == 0 || !symbol_at(target))
    target = reinterpret_cast<std::uintptr_t>(dlsym(RTLD_DEFAULT, name));
  passed_through(thread, target);
  const Module* const module = module_with(target);
  if (module == nullptr || !module->has_hooks()) return {};
  // heddle stands in for some of the system's functions.
  const Module* const original =
      module_with(reinterpret_cast<std::uintptr_t>(dlsym(RTLD_NEXT, name)));
  return {original != nullptr && original->kind == Module::Kind::known ? 0 : target};
}

bool UnseenCode::is_assembly(const SourceFrame& line) {
  const auto [entry, added] = assembly_lines_.try_emplace(path_of(line));
  std::error_code unreadable;
  if (added && std::filesystem::is_regular_file(entry->first, unreadable)) {
    std::ifstream source(entry->first);
    for (std::string text; std::getline(source, text);)
      entry->second.push_back(has_asm(text) && text.find("\"\"") == text.npos);
  }
  const auto index = static_cast<std::size_t>(line.line - 1);
  return index < entry->second.size() && entry->second[index];
}

// An instruction that orders threads, or accesses memory that they could share.
void UnseenCode::look_at(ThreadId thread, std::uintptr_t address, const Symbol& function,
                         bool orders) {
  if (!is_instrumented(address)) {
    // A function of the user's may end in a jump to one of these, or be called back by one.
    if (is_familiar(function.name)) return;
    add_function(thread, function);
  } else if (orders) {
    // The compiler turns each atomic of its own into a hook.
    add({Unseen::Kind::atomic, line_name(address), thread});
  } else if (const SourceFrame line = line_at(address); is_users(line) && is_assembly(line)) {
    add({Unseen::Kind::assembly, short_location(line), thread});
  }
}

void UnseenCode::follow_call(ThreadId thread, std::uintptr_t code) {
  // A direct call, or one through a slot.
  for (const std::size_t length : {5U, 6U}) {
    const Module* const module = module_with(code - length);
    if (module == nullptr || !module->has_hooks()) return;
    const Instruction call = decode(code - length);
    if (call.flow != Instruction::Flow::call || call.length != length) continue;
    const std::uintptr_t entry = callee(thread, call.target, call.slot).entry;
    if (entry != 0 && !is_instrumented(entry)) add_function(thread, *symbol_at(entry));
    return;
  }
}

void UnseenCode::follow(ThreadId thread, std::uintptr_t code) {
  passed_through(thread, code);
  const Module* const module = module_with(code);
  if (module == nullptr || !module->has_hooks()) return;

  for (std::vector<std::uintptr_t> pending{code}; !pending.empty();) {
    std::uintptr_t address = pending.back();
    pending.pop_back();
    const std::optional<Symbol> function = symbol_at(address);
    while (function && function->range.contains(address) && visited_.size() < kMostInstructions &&
           visited_.emplace(thread, address).second) {
      using enum Instruction::Flow;
      const Instruction instruction = decode(address);
      if (instruction.orders || instruction.uses_pointer || instruction.uses_global) {
        look_at(thread, address, *function, instruction.orders);
        shares_memory_ = true;
      }
      shares_memory_ = shares_memory_ || instruction.pauses;
      may_return_ = may_return_ || instruction.flow == stop;
      if (instruction.flow == stop) break;
      if (instruction.flow != call && function->range.contains(instruction.target)) {
        pending.push_back(instruction.target);
      } else if (instruction.flow != next) {
        const Callee called = callee(thread, instruction.target, instruction.slot);
        if (called.entry != 0) pending.push_back(called.entry);
        if (called.is_hook && instruction.flow == call) break;
      }
      if (instruction.flow == jump) break;
      address += instruction.length;
    }
  }
}

}  // namespace heddle::detail
