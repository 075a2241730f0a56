// A worker's part in a proof: the rest of one scenario's agenda, and then some whole scenarios.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>

#include "execution/context.hpp"
#include "proof/agenda.hpp"

namespace heddle::detail {

// The scenarios of one size.
struct Batch {
  std::uint64_t count = 0;
  std::function<Plan(std::uint64_t)> plan;
};

struct Assignment {
  std::uint64_t current = 0;  // the scenario that the agenda is of
  std::uint64_t next = 0;
  std::uint64_t end = 0;
};

// What a worker is given, and where it leaves what it has not done.
struct Desk {
  Assignment scenarios;
  std::uint64_t most_executions = 0;
  std::atomic<bool> pause = false;
  Agenda agenda;
  std::optional<double> surveyed;  // the executions of those scenarios, at a guess
};

void work_on_proof(const Context& context, const Batch& batch, Desk& desk);

// Runs at most `most_executions`, from all over the whole scenarios that it is given.
void survey_proof(const Context& context, const Batch& batch, Desk& desk);

}  // namespace heddle::detail
