#include <heddle/histories/detail/vocabulary.hpp>

#include <algorithm>

namespace heddle::detail {
namespace {

bool among(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

}  // namespace

std::string folded(std::string_view name) {
  std::string word;
  for (const char c : name) {
    if (c >= 'A' && c <= 'Z') {
      word += static_cast<char>(c - 'A' + 'a');
    } else if (c != '-' && c != '_' && c != ' ') {
      word += c;
    }
  }
  return word;
}

Verb verb_of(std::string_view name) {
  const std::string word = folded(name);
  if (among(word, {"read", "get", "load", "lookup", "r"})) return Verb::read;
  if (among(word, {"write", "put", "set", "store", "upsert", "w"})) return Verb::write;
  if (among(word, {"delete", "del", "remove", "erase"})) return Verb::erase;
  return among(word, {"cas", "compareandset", "compareandswap"}) ? Verb::cas : Verb::other;
}

bool is_acknowledgement(const Value& result) {
  if (result.is_bool()) return result.as_bool();
  if (result.is_array()) return result.as_array().empty();
  if (result.kind() == Value::Kind::opaque) {
    return among(folded(result.to_json()), {"{}", R"({"ok":true})", R"({"ok":1})",
                                            R"({"success":true})", R"({"status":"ok"})"});
  }
  if (!result.is_string()) return false;
  return result.as_string().size() < 16 &&
         among(folded(result.as_string()),
               {"", "ok", "+ok", "okay", "ack", "acked", "acknowledged", "done", "success",
                "succeeded", "stored", "written", "committed", "void"});
}

Access access_of(const Value& item) {
  if (!item.is_array() || item.as_array().size() != 3) return Access::other;
  if (!item.as_array()[0].is_string()) return Access::other;
  const std::string_view verb = item.as_array()[0].as_string();
  if (verb == "r" || verb == "read") return Access::read;
  if (verb == "w" || verb == "write") return Access::write;
  return verb == "append" ? Access::append : Access::other;
}

}  // namespace heddle::detail
