// A file of JSON objects, read one at a time, with checked access to their fields. Every error is a
// UsageError that names the file and the line.
#pragma once

#include <cstdint>
#include <functional>
#include <heddle/histories/value.hpp>
#include <limits>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace heddle::detail {

class JsonRecords {
 public:
  explicit JsonRecords(const std::string& path);
  ~JsonRecords();
  JsonRecords(const JsonRecords&) = delete;
  JsonRecords& operator=(const JsonRecords&) = delete;

  // Moves to the next object, which may span lines. False at the end of the file.
  bool next();

  [[nodiscard]] bool has(std::string_view field) const;
  [[nodiscard]] Value value(std::string_view field) const;
  [[nodiscard]] std::string text(std::string_view field) const;
  [[nodiscard]] std::vector<std::string> texts(std::string_view field) const;
  [[nodiscard]] bool flag(std::string_view field) const;

  // Calls `visit` with each object of an array in turn as the current one.
  void each_in(std::string_view field, const std::function<void()>& visit);

  template <class T>
  [[nodiscard]] T number(std::string_view field, T most = std::numeric_limits<T>::max()) const {
    return as_number<T>(value(field), field, most);
  }

  // `item` is the field, or a part of it.
  template <class T>
  [[nodiscard]] T as_number(const Value& item, std::string_view field,
                            T most = std::numeric_limits<T>::max()) const {
    if (!item.is_uint64() || item.as_uint64() > most) {
      refuse(field, "a whole number from 0 to " + std::to_string(most));
    }
    return static_cast<T>(item.as_uint64());
  }

  [[noreturn]] void refuse(std::string_view cause) const;
  [[noreturn]] void refuse(std::string_view field, std::string_view wanted) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace heddle::detail
