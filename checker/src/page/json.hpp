// Writes the JSON that the page's script reads.
#pragma once

#include <string>
#include <string_view>

#include <heddle/histories/value.hpp>

namespace heddle::detail {

class JsonObject {
 public:
  JsonObject& add(std::string_view name, const Value& value) { return raw(name, value.to_json()); }
  JsonObject& flag(std::string_view name, bool set) { return set ? add(name, true) : *this; }
  // Leaves the field out if `json` is empty.
  JsonObject& raw(std::string_view name, std::string_view json) {
    if (json.empty()) return *this;
    text_.append(text_.empty() ? "\"" : ",\"").append(name).append("\":").append(json);
    return *this;
  }
  std::string str() const { return '{' + text_ + '}'; }

 private:
  std::string text_;
};

template <class Items, class ToJson>
std::string json_array(const Items& items, ToJson to_json) {
  std::string text = "[";
  for (const auto& item : items) text.append(text.size() > 1 ? "," : "").append(to_json(item));
  return text + ']';
}

}  // namespace heddle::detail
