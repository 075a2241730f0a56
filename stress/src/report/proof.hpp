// The words of a proof: how far it has come, what it claims, and what it leaves out.
#pragma once

#include <heddle/stress/result.hpp>
#include <string>
#include <vector>

#include "search/proof.hpp"

namespace heddle::detail {

std::string status_of(const std::string& name, const ProofProgress& now);

std::string claim_of(const Context& context, const Proof& proof);

// Each follows "assuming that".
std::vector<std::string> assumptions_of(const Context& context, const Gaps& gaps);

std::string proof_sentence(const StressResult& result);

// For a proof that is not through.
std::string sizes_finished(const Context& context, const Proof& proof);

// What the test asks for that no proof of its own scenarios covers.
std::string left_out(const Context& context);

}  // namespace heddle::detail
