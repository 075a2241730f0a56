// `--mode threads`: runs a plan once on free-running threads, and judges it. Called in a worker.
#pragma once

#include <cstdint>

#include "execution/context.hpp"

namespace heddle::detail {

// Threads that have reason to wait for ever are left waiting, so the worker must end afterwards.
void run_freely(const Context& context, const Plan& plan, std::uint64_t seed);

// That, for a program.
[[noreturn]] void run_program_freely(const Subject& subject, Watcher& watcher, std::uint64_t seed);

}  // namespace heddle::detail
