// The JSON fields of an environment and a schedule, which replay files and corpora share.
#pragma once

#include <span>
#include <string>

#include "commands/json_records.hpp"
#include "core/schedule.hpp"

namespace heddle::detail {

std::string environment_fields(const Environment& environment);
std::string schedule_fields(std::span<const Turn> turns, std::span<const Decision> decisions);

// The first version of replay files has no `weak_memory`.
Environment read_environment(const JsonRecords& in, bool weak_memory);
Turns read_turns(const JsonRecords& in, unsigned threads);
Decisions read_decisions(const JsonRecords& in);

// One that is written as text, since many tools round a number so large.
std::uint64_t read_long_number(const JsonRecords& in, std::string_view field);

}  // namespace heddle::detail
