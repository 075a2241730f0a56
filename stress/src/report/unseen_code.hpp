// Finds the code that an execution may have run with no hook to tell of it. From each place where a
// hook returned, it follows the machine code, down every branch, as far as the next hook.
#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "core/event.hpp"
#include "core/modules.hpp"
#include "core/symbols.hpp"

namespace heddle::detail {

struct Unseen {
  enum class Kind {
    atomic,    // an instruction in inline assembly that orders threads
    assembly,  // any other that accesses memory
    function,  // in the program, but not instrumented
    library,
  };
  Kind kind;
  std::string name;  // of the line, the function or the library
  ThreadId thread;

  // As in "inline assembly at lock.hpp:12".
  [[nodiscard]] std::string describe() const;
};

class UnseenCode {
 public:
  explicit UnseenCode(const std::vector<Footstep>& trail);

  // The thread has run on from `code`.
  void follow(ThreadId thread, std::uintptr_t code);

  // The thread has made the call that returns to `code`.
  void follow_call(ThreadId thread, std::uintptr_t code);

  // The thread has a frame there. This finds only a library.
  void passed_through(ThreadId thread, std::uintptr_t code);

  [[nodiscard]] const std::vector<Unseen>& found() const { return found_; }

  // Whether any code that was followed uses memory that other threads could reach, or pauses.
  [[nodiscard]] bool shares_memory() const { return shares_memory_; }
  [[nodiscard]] bool may_return() const { return may_return_; }

 private:
  // Where a call leads, and whether its caller goes on without a hook.
  struct Callee {
    std::uintptr_t entry = 0;  // 0 if it is not to be followed
    bool is_hook = false;
  };
  Callee callee(ThreadId thread, std::uintptr_t target, std::uintptr_t slot);
  void look_at(ThreadId thread, std::uintptr_t address, const Symbol& function, bool orders);
  void add(Unseen unseen);
  void add_function(ThreadId thread, const Symbol& function);
  [[nodiscard]] const Module* module_with(std::uintptr_t address) const;
  [[nodiscard]] const char* name_of_callee(std::uintptr_t target, std::uintptr_t slot) const;
  [[nodiscard]] bool is_instrumented(std::uintptr_t code) const;
  bool is_assembly(const SourceFrame& line);

  std::vector<Module> modules_ = loaded_modules();
  std::set<const void*> instrumented_units_;
  std::set<std::uintptr_t> instrumented_functions_;
  std::map<std::string, std::vector<bool>> assembly_lines_;  // of each source file
  std::set<std::pair<ThreadId, std::uintptr_t>> visited_;
  std::vector<Unseen> found_;
  bool shares_memory_ = false;
  bool may_return_ = false;
};

}  // namespace heddle::detail
