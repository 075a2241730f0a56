// Builds a history from the records of heddle's own format.
#pragma once

#include "read/literals.hpp"
#include "read/readers.hpp"

namespace heddle::detail {

struct NativeRecord {
  // Most times are plain integers; any other is kept exactly.
  struct Moment {
    bool present = false;
    bool plain = true;
    Time time = 0;
    std::optional<Fixed> exact;  // empty if it is not a number
  };

  std::size_t line = 0;
  Field thread;
  std::optional<std::string_view> op;
  std::vector<Value> args;
  const char* args_unusable = nullptr;
  Field result;
  Moment call;
  Moment ret;

  void clear() {
    thread.present = result.present = call.present = ret.present = false;
    thread.unusable = result.unusable = args_unusable = nullptr;
    call.plain = ret.plain = true;
    result.value = nullptr;
    op.reset();
    args.clear();
  }
};

class NativeBuilder {
 public:
  NativeBuilder(const Source& source, const ReadOptions& options)
      : source_(source), pulse_(options) {}

  void header(std::size_t line, std::vector<std::pair<std::string, Field>> fields);
  void add(NativeRecord& record);
  bool empty() const { return header_line_ == 0 && history_.empty(); }
  History finish();

 private:
  void make_room();
  void keep_exact_times(const NativeRecord& record);
  void rank_exact_times();

  const Source& source_;
  Pulse pulse_;
  History history_;
  std::size_t capacity_ = 0;
  ThreadNumbers threads_;
  std::size_t header_line_ = 0;
  bool any_return_ = false;
  std::size_t first_unreturned_result_ = 0;
  std::vector<Fixed> exact_times_;  // each call and return, once any has a fraction
};

}  // namespace heddle::detail
