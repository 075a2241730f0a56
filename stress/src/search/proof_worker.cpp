#include "search/proof_worker.hpp"

#include <algorithm>
#include <limits>

#include "execution/runner.hpp"
#include "judge/results.hpp"
#include "proof/survey.hpp"
#include "search/blocks.hpp"

namespace heddle::detail {
namespace {

// A scenario's first execution, and one in this many of the others, is run again in another order.
constexpr std::uint64_t kSecondLookOneIn = 128;

std::string results_in_journal() {
  std::string text;
  for (const CallRecord& record : journal->calls.items()) {
    if (const std::optional<Value> result = load_result(*journal, record))
      text += result->to_json();
    text += ' ';
  }
  return text;
}

class ProofWorker {
 public:
  ProofWorker(const Context& context, const Batch& batch, Desk& desk)
      : context_(context),
        batch_(batch),
        desk_(desk),
        runner_(Runner::create(context, true)),
        enumerator_(runner_.enumerate(desk.agenda)) {}

  void run() {
    Assignment& scenarios = desk_.scenarios;
    Agenda& agenda = desk_.agenda;
    while (!journal->spent && !(desk_.pause && loaded_)) {
      journal->beat();
      const bool first = agenda.entries.items().empty();
      if ((first && scenarios.next == scenarios.end) ||
          journal->tally.schedules >= desk_.most_executions) {
        break;
      }
      if (first) {
        scenarios.current = scenarios.next++;
        agenda.start(1 / static_cast<double>(batch_.count), scenarios.current);
      }
      if (enumerator_.take()) visit(first);
    }
    runner_.sign_off();
  }

  void survey() {
    Survey sample(desk_.scenarios.next, desk_.scenarios.end, desk_.most_executions, context_.seed);
    while (const std::optional<std::uint64_t> scenario = sample.offer(desk_.agenda)) {
      if (journal->spent) return;
      journal->beat();
      desk_.scenarios.current = *scenario;
      const std::uint64_t counted = journal->tally.schedules;
      if (enumerator_.take()) visit(false);
      sample.gather(desk_.agenda, journal->tally.schedules > counted);
    }
    desk_.surveyed = sample.executions();
  }

 private:
  void visit(bool first) {
    if (loaded_ != desk_.scenarios.current) load();
    const std::uint64_t counted = journal->tally.schedules;
    execute();
    const bool looks_again = journal->tally.schedules > counted && enumerator_.ran_through() &&
                             (first || desk_.agenda.path() % kSecondLookOneIn == 0);
    const std::string results = looks_again ? results_in_journal() : std::string();
    clean_up();
    if (looks_again) look_again(results, false);
    if (looks_again && context_.subject.is_program()) look_again(results, true);
  }

  void look_again(const std::string& results, bool zero_first) {
    if (journal->spent) return;
    enumerator_.take_reversed(zero_first);
    execute();
    if (results_in_journal() != results) {
      obstruct(
          "The code gave other results after reading the same values, so it depends on more "
          "than what it reads.");
    }
    clean_up();
  }

  void load() {
    journal->generating = true;
    loaded_ = desk_.scenarios.current;
    plan_ = batch_.plan(*loaded_);
    unshare(plan_);
    runner_.load(plan_);
    journal->generating = false;

    const Subject& subject = context_.subject;
    const auto adds = std::ranges::count_if(plan_.calls, [&](const PlannedCall& call) {
      return subject.operations[call.operation].effect == BoundOperation::Effect::adds;
    });
    if (static_cast<std::size_t>(adds) > subject.most_values().value_or(kMaxCalls))
      obstruct("The scenario has more adds than .at_most() allows, so which are made would vary.");
  }

  // The scheduler's own rules for loops have no say.
  void execute() {
    constexpr std::uint32_t kNoLimit = std::numeric_limits<std::uint32_t>::max();
    runner_.execute({.coins = derive(context_.seed, desk_.scenarios.current) | 1,
                     .patience = kNoLimit,
                     .fair_after = kNoLimit,
                     .enumerated = true},
                    enumerator_, 0);
  }

  void clean_up() {
    if (runner_.left_a_mark() || runner_.spent()) journal->spent = !runner_.rewind();
  }

  const Context& context_;
  const Batch& batch_;
  Desk& desk_;
  Runner& runner_;
  Enumerator& enumerator_;
  Plan plan_;
  std::optional<std::uint64_t> loaded_;  // the scenario that `plan_` is
};

}  // namespace

void work_on_proof(const Context& context, const Batch& batch, Desk& desk) {
  ProofWorker(context, batch, desk).run();
}

void survey_proof(const Context& context, const Batch& batch, Desk& desk) {
  ProofWorker(context, batch, desk).survey();
}

}  // namespace heddle::detail
