// A sequential specification: one of the built-in models, or your own.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <heddle/checker/contract.hpp>
#include <heddle/checker/custom_model.hpp>
#include <heddle/checker/signature.hpp>
#include <heddle/histories/history.hpp>

namespace heddle {

namespace detail {
struct ModelSpec;
}

// Immutable, cheap to copy, and safe to share between threads.
class Model {
 public:
  // Your own model: see custom_model.hpp.
  template <CustomModel M>
  Model(M model) : Model(detail::adapt(std::move(model))) {}

  // A built-in model by the name and parameters that a header gives. Throws std::invalid_argument
  // for a name that is unknown, or a parameter that does not suit the model.
  static Model named(std::string_view name, const Parameters& parameters = {});
  static std::vector<std::string> names();

  // The built-in model that the header names, or else the one that the operations leave no doubt
  // about. Throws HistoryError, naming the candidates, if there is none.
  static Model of(const History& history);

  // The same model under this contract, in place of any that it has. Throws std::invalid_argument
  // for terms that do not suit it.
  Model under(Contract contract) const;
  const Contract& contract() const;

  const std::string& name() const;
  // A model of your own may have the name of a built-in one.
  bool is_built_in() const;
  // Those that differ from their defaults, as a header holds them.
  const Parameters& parameters() const;
  // Empty for a custom model that does not list its operations.
  std::span<const Signature> operations() const;
  // Null if there is no such operation.
  const Signature* find(std::string_view operation) const;

 private:
  friend struct detail::ModelSpec;
  explicit Model(std::shared_ptr<const detail::ModelSpec> spec);
  explicit Model(detail::CustomParts parts);

  std::shared_ptr<const detail::ModelSpec> spec_;
};

}  // namespace heddle
