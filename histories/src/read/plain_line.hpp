// A short cut for the lines that make up nearly all of a long history: our own fields and no
// others, holding short integers, booleans, null and ASCII strings without escapes. It reads them
// three times as fast as simdjson, whose cost for each small document is most of a check's. It
// never reports an error: any other line is left to simdjson, and the fuzzer holds the two to the
// same results.
#pragma once

#include <bit>
#include <cstring>

#include "read/native.hpp"

namespace heddle::detail {

class PlainLine {
 public:
  // Gives the length of the first line of `text` with its line break, or 0 if it is not plain. The
  // text must be followed by Source::padding zero bytes.
  static std::size_t read(std::string_view text, NativeRecord& record) {
    const char* const start = text.data();
    PlainLine line(start);
    return line.object(record) ? static_cast<std::size_t>(line.at_ - start) : 0;
  }

 private:
  explicit PlainLine(const char* text) : at_(text) {}

  template <std::size_t N>
  bool take(const char (&word)[N]) {
    if (std::memcmp(at_, word, N - 1) != 0) return false;
    at_ += N - 1;
    return true;
  }
  // The same, with the space that many writers put after a colon or a comma.
  template <std::size_t N>
  bool take_spaced(const char (&word)[N]) {
    if (!take(word)) return false;
    if (*at_ == ' ') ++at_;
    return true;
  }

  bool object(NativeRecord& record) {
    if (!take("{")) return false;
    record.clear();
    bool has_args = false;
    // In the order in which we write them, one turn of this loop reads them all.
    for (const char* before = nullptr; std::exchange(before, at_) != at_;) {
      if (take_spaced("\"thread\":") && !(field(record.thread) && separator())) return false;
      if (take_spaced("\"op\":") && (record.op || !(string(record.op.emplace()) && separator()))) {
        return false;
      }
      if (take_spaced("\"args\":") &&
          (std::exchange(has_args, true) || !(array(record.args) && separator()))) {
        return false;
      }
      if (take_spaced("\"result\":") && !(field(record.result) && separator())) return false;
      if (take_spaced("\"call\":") && !(moment(record.call) && separator())) return false;
      if (take_spaced("\"return\":") && !(moment(record.ret) && separator())) return false;
      if (take("}\n") || take("}\r\n")) return record.op && record.call.present;
    }
    return false;
  }

  bool separator() { return take_spaced(",") ? *at_ == '"' : *at_ == '}'; }

  bool moment(NativeRecord::Moment& out) {
    return !std::exchange(out.present, true) && integer(out.time);
  }

  bool field(Field& out) {
    if (std::exchange(out.present, true)) return false;
    if (*at_ != '[') return scalar(out.value);
    std::vector<Value> items;
    if (!array(items)) return false;
    out.value = items;
    return true;
  }

  bool array(std::vector<Value>& items) {
    if (!take("[")) return false;
    if (take("]")) return true;
    do {
      if (!scalar(items.emplace_back())) return false;
    } while (take_spaced(","));
    return take("]");
  }

  bool scalar(Value& out) {
    if (std::int64_t number = 0; *at_ >= '-' && *at_ <= '9') {
      return integer(number) && (out = number, true);
    }
    if (take("true")) return out = true, true;
    if (take("false")) return out = false, true;
    if (take("null")) return out = nullptr, true;
    std::string_view text;
    return string(text) && (out = text, true);
  }

  bool string(std::string_view& out) {
    if (!take("\"")) return false;
    const char* start = at_;
    for (; *at_ != '"'; ++at_) {
      if (static_cast<signed char>(*at_) < ' ' || *at_ == '\\') return false;
    }
    out = {start, static_cast<std::size_t>(at_++ - start)};
    return true;
  }

  // Up to 19 digits, eight at a time.
  bool integer(std::int64_t& out) {
    static constexpr std::uint64_t powers[] = {1,      10,      100,      1000,     10000,
                                               100000, 1000000, 10000000, 100000000};
    const bool negative = take("-");
    const char* start = at_;
    std::uint64_t number = 0;
    for (unsigned count = 8; count == 8 && at_ - start < 20; at_ += count) {
      std::uint64_t digits = 0;
      std::memcpy(&digits, at_, 8);
      digits ^= 0x3030303030303030U;
      const std::uint64_t others = (digits | (digits + 0x7676767676767676U)) & 0x8080808080808080U;
      count = static_cast<unsigned>(std::countr_zero(others)) / 8;
      if (count == 0) break;
      digits <<= 64 - 8 * count;
      digits = (digits * 10 + (digits >> 8)) & 0x00ff00ff00ff00ffU;
      digits = (digits * 100 + (digits >> 16)) & 0x0000ffff0000ffffU;
      number = number * powers[count] + ((digits * 10000 + (digits >> 32)) & 0xffffffffU);
    }
    const auto length = at_ - start;
    out = static_cast<std::int64_t>(negative ? 0 - number : number);
    return std::endian::native == std::endian::little && length > 0 && length < 20 &&
           number >> 63 == 0 && (length == 1 || *start != '0');
  }

  const char* at_;
};

}  // namespace heddle::detail
