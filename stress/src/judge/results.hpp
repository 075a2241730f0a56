// Calls' times and results in the journal, and the history that they make.
#pragma once

#include <heddle/histories/history.hpp>
#include <heddle/stress/inspection.hpp>
#include <optional>
#include <span>

#include "core/journal.hpp"
#include "plan/subject.hpp"

namespace heddle::detail {

// A value is two words, a form and a payload. The payload of a string, an array or JSON text is the
// offset in `Journal::values` of its length, which its bytes or its items follow.
enum Form : std::uint64_t { kAbsent, kNull, kBoolean, kSigned, kUnsigned, kString, kArray, kJson };

// Gives each of the plan's calls a blank record, and a last one to the final contents. With
// `between_calls`, each thread has two more before that last one.
void clear_results(Journal& journal, const Plan& plan, bool between_calls = false);

// Those two, for `kBetweenCalls`; null if there are none.
enum class Errand { set_up, exit };
CallRecord* record_of(Journal& journal, const Plan& plan, ThreadId thread, Errand errand);

// Safe to call from several threads at once, for different records.
void store_result(Journal& journal, CallRecord& record, const Value& result);
std::optional<Value> load_result(const Journal& journal, const CallRecord& record);

// The calls that had started by `until`, in the plan's order; those that had not returned by then
// are pending. `calls` gets the index in the plan of each. The threads' errands follow them in the
// history, and are not in `calls`.
void read_history(const Subject& subject, const Plan& plan, Journal& journal, History& history,
                  std::vector<std::uint32_t>& calls, std::uint64_t until = ~std::uint64_t{0});

// Answers an invariant's questions from the journal.
class JournalInspection final : public Inspection {
 public:
  JournalInspection(const Subject& subject, const Plan& plan, bool at_rest)
      : subject_(subject), plan_(plan), at_rest_(at_rest) {}

  [[nodiscard]] bool at_rest() const override { return at_rest_; }
  [[nodiscard]] std::size_t running(std::string_view operation) const override;
  [[nodiscard]] std::size_t returned(std::string_view operation,
                                     const Value& result) const override;
  [[nodiscard]] std::size_t overlapped() const override;

 private:
  template <class Counts>
  std::size_t count_calls(std::string_view operation, Counts counts) const;

  const Subject& subject_;
  const Plan& plan_;
  bool at_rest_;
};

}  // namespace heddle::detail
