// Builds a history from the records of heddle's own format.
#pragma once

#include "read/literals.hpp"
#include "read/readers.hpp"
#include "read/strays.hpp"

namespace heddle::detail {

struct NativeRecord {
  enum class Clock { numbers, dates, zoned_dates };
  // Most times are plain integers; any other is kept exactly.
  struct Moment {
    bool present = false;
    bool plain = true;
    Time time = 0;
    std::optional<Fixed> exact;  // empty if it is no time
    Clock clock = Clock::numbers;
  };

  std::size_t line = 0;
  Field thread;
  std::optional<std::string_view> op;
  std::vector<Value> args;
  Field key;
  Field result;
  Moment call;
  Moment ret;
  std::vector<std::string_view> strays;  // the names of other fields

  void clear() {
    thread.present = key.present = result.present = call.present = ret.present = false;
    call.plain = ret.plain = true;
    result.value = nullptr;
    op.reset();
    args.clear();
    strays.clear();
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
  [[noreturn]] void refuse_incomplete(const NativeRecord& record) const;
  Fixed exact_time(const NativeRecord::Moment& moment, std::size_t line, const char* name);
  void keep_exact_times(const NativeRecord& record);
  void apply_keys();
  void free_abandoned_threads();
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
  std::optional<NativeRecord::Clock> clock_;
  std::vector<Value> keys_;  // by operation, up to the last that has one
  // The operations that return at the end of time.
  std::vector<std::size_t> abandoned_;
  Strays strays_;
  std::vector<std::string> notes_;
};

}  // namespace heddle::detail
