// Turns the calls of a history into operations of its model, as the model's contract says. A call
// that is excused or has no effect gives none, and a bulk call gives several: its *parts*. Where
// the model has no use for their order, each later part is on a thread of its own.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <heddle/checker/model.hpp>

namespace heddle::detail {

class Lowering {
 public:
  struct Part {
    std::uint32_t origin = 0;  // the call's index
    // Of an add that was refused: how many more values the call wanted room for.
    std::uint32_t further = 0;
    bool continues = false;  // it follows the part before it, in the same call
    bool optional = false;   // the call may have given up, or the model may have given that result
  };

  // A result that is wrong in every state.
  struct Breach {
    std::size_t index;
    std::string why;  // goes on from the call and its result
  };

  // `source` must outlive the result. The calls in `contended` count as overlapped, whatever their
  // times. Throws HistoryError for a bulk call of the wrong shape.
  void run(const History& source, const ModelSpec& model, const std::vector<bool>& contended = {});
  void run(const History& source, const Model& model, const std::vector<bool>& contended = {});

  // The source itself, where there is no contract.
  const History& history() const { return plain_ != nullptr ? *plain_ : lowered_; }
  // Empty where there is no contract.
  std::span<const Part> parts() const { return parts_; }
  std::size_t origin(std::size_t part) const { return parts_.empty() ? part : parts_[part].origin; }
  std::optional<std::size_t> last_part_of(std::size_t call) const;
  const std::optional<Breach>& breach() const { return breach_; }

 private:
  friend class CallSplitter;

  const History* plain_ = nullptr;
  History lowered_;
  std::vector<Part> parts_;
  std::optional<Breach> breach_;
};

// The arguments of all a bulk call's parts in a row. They are given so, or as one array.
inline std::span<const Value> bulk_items(std::span<const Value> args) {
  return args.size() == 1 && args[0].is_array() ? args[0].as_array() : args;
}

// Whether the result is a way to give up for this operation, which is null if it is not listed.
bool is_giving_up(const Signature* operation, const Value& result);

// A contract as the header of a history holds it, and back. The second throws
// std::invalid_argument.
Value to_parameter(const Contract& contract);
Contract to_contract(const Value& parameter);

}  // namespace heddle::detail
