#include "read/instant.hpp"

#include <chrono>

namespace heddle::detail {
namespace {

class Scanner {
 public:
  explicit Scanner(std::string_view text) : text_(text) {}

  bool take(std::string_view marks) {
    if (text_.empty() || marks.find(text_[0]) == std::string_view::npos) return false;
    text_.remove_prefix(1);
    return true;
  }
  bool at_digit() const { return !text_.empty() && text_[0] >= '0' && text_[0] <= '9'; }
  // So many digits, after one of these marks if it is there.
  int number(std::string_view marks, int digits, int most) {
    take(marks);
    int value = 0;
    for (; digits > 0 && at_digit(); --digits, text_.remove_prefix(1)) {
      value = value * 10 + (text_[0] - '0');
    }
    good &= digits == 0 && value <= most;
    return value;
  }
  bool done() const { return text_.empty(); }

  bool good = true;

 private:
  std::string_view text_;
};

}  // namespace

std::optional<Instant> parse_instant(std::string_view text) {
  Scanner in(text);
  const std::chrono::year year(in.number("", 4, 9999));
  const int month = in.number("-", 2, 12);
  const std::chrono::year_month_day date = year / month / in.number("-", 2, 31);
  if (!date.ok() || !in.take("Tt ")) return std::nullopt;
  std::int64_t seconds = std::chrono::sys_days(date).time_since_epoch().count();
  seconds = seconds * 24 + in.number("", 2, 23);
  seconds = seconds * 60 + in.number(":", 2, 59);
  // Java leaves out seconds that are zero.
  seconds = seconds * 60 + (in.take(":") || in.at_digit() ? in.number("", 2, 60) : 0);
  Fixed fraction = 0;
  if (in.take(".,")) {
    for (Fixed unit = fixed_one / 10; in.at_digit(); unit /= 10) {
      fraction += unit * in.number("", 1, 9);
    }
  }
  in.take(" ");
  const bool zoned = !in.done();
  if (const std::int64_t sign = in.take("+") ? 1 : in.take("-") ? -1 : 0; sign != 0) {
    seconds -= sign * 3600 * in.number("", 2, 23);
    if (!in.done()) seconds -= sign * 60 * in.number(":", 2, 59);
  } else {
    in.take("Zz");
  }
  if (!in.good || !in.done()) return std::nullopt;
  return Instant{seconds * fixed_one + fraction, zoned};
}

}  // namespace heddle::detail
