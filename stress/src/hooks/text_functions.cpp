// snprintf, strtol and their kin, which turn numbers into text and back.
#include <cstdarg>

#include "hooks/library_calls.hpp"

namespace heddle::detail {

using std::size_t;

namespace {

// Reads a format and the strings that it prints, as far as its conversions are standard ones.
void see_format(const LibraryCall& call, const char* format, std::va_list given) {
  call.reads_string(format);
  std::va_list rest;
  va_copy(rest, given);
  const auto is_one_of = [](char letter, const char* set) {
    while (*set != 0 && *set != letter) ++set;
    return *set != 0;
  };
  const char* at = format;
  const auto number = [&] {
    if (*at == '*') return ++at, long{va_arg(rest, int)};
    long value = 0;
    for (; is_one_of(*at, "0123456789"); ++at) value = (value * 10 + (*at - '0')) % (1L << 31);
    return value;
  };
  while (*at != 0) {
    if (*at++ != '%') continue;
    while (is_one_of(*at, "-+ #0'")) ++at;
    number();
    const long precision = *at == '.' ? (++at, number()) : -1;
    char length = 0;
    while (is_one_of(*at, "hljztL")) length = *at++;
    // NOLINTBEGIN(bugprone-branch-clone): the types differ.
    if (*at == 's' && length == 0) {
      const char* const text = va_arg(rest, const char*);
      if (text != nullptr)
        call.reads_string(text, static_cast<size_t>(precision < 0 ? -1 : precision));
    } else if (is_one_of(*at, "diouxXcpsn")) {
      va_arg(rest, long);
    } else if (is_one_of(*at, "aAeEfFgG") && length == 'L') {
      va_arg(rest, long double);
    } else if (is_one_of(*at, "aAeEfFgG")) {
      va_arg(rest, double);
    } else if (!is_one_of(*at, "%m")) {
      break;
    }
    // NOLINTEND(bugprone-branch-clone)
    ++at;
  }
  va_end(rest);
}

template <class Print>
int see_print(const LibraryCall& call, char* to, size_t most, const char* format,
              std::va_list values, Print print) {
  if (!call.watched()) return print();
  see_format(call, format, values);
  const int length = print();
  const size_t wanted = static_cast<size_t>(length) + 1;
  if (length >= 0) call.writes(to, wanted < most ? wanted : most);
  return length;
}

// The character after a number is read too.
template <class Parse>
auto see_parse(const LibraryCall& call, const char* text, char** end, Parse parse) {
  if (!call.watched()) return parse(end);
  char* last = nullptr;
  const auto value = parse(&last);
  call.reads_through<char>(text, last != nullptr ? last : text);
  if (end != nullptr && last != nullptr) {
    call.writes(end, 1);
    *end = last;
  }
  return value;
}

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and lists.
#define HEDDLE_ITEMS(...) __VA_ARGS__
#define HEDDLE_PRINTS(variadic, listed, most, parameters, arguments)                           \
  HEDDLE_WRAP(int, listed, HEDDLE_ITEMS parameters, const char* format, std::va_list values) { \
    return see_print(LibraryCall(HEDDLE_CALLER), to, most, format, values,                     \
                     [&] { return __real_##listed(HEDDLE_ITEMS arguments, format, values); }); \
  }                                                                                            \
  HEDDLE_WRAP(int, variadic, HEDDLE_ITEMS parameters, const char* format, ...) {               \
    std::va_list values;                                                                       \
    va_start(values, format);                                                                  \
    const int length = see_print(LibraryCall(HEDDLE_CALLER), to, most, format, values, [&] {   \
      return __real_##listed(HEDDLE_ITEMS arguments, format, values);                          \
    });                                                                                        \
    va_end(values);                                                                            \
    return length;                                                                             \
  }

#define HEDDLE_INTEGER(Result, name)                                                \
  HEDDLE_WRAP(Result, name, const char* text, char** end, int base) {               \
    return see_parse(LibraryCall(HEDDLE_CALLER), text, end,                         \
                     [&](char** last) { return __real_##name(text, last, base); }); \
  }

#define HEDDLE_FRACTION(Result, name)                                         \
  HEDDLE_WRAP(Result, name, const char* text, char** end) {                   \
    return see_parse(LibraryCall(HEDDLE_CALLER), text, end,                   \
                     [&](char** last) { return __real_##name(text, last); }); \
  }

#define HEDDLE_SHORTHAND(Result, name, longhand)                                           \
  HEDDLE_WRAP(Result, name, const char* text) {                                            \
    return static_cast<Result>(see_parse(LibraryCall(HEDDLE_CALLER), text, nullptr,        \
                                         [&](char** last) { return __real_##longhand; })); \
  }
// NOLINTEND(bugprone-macro-parentheses)

HEDDLE_PRINTS(sprintf, vsprintf, kUnbounded, (char* to), (to))
HEDDLE_PRINTS(snprintf, vsnprintf, most, (char* to, size_t most), (to, most))
HEDDLE_PRINTS(__sprintf_chk, __vsprintf_chk, kUnbounded, (char* to, int level, size_t room),
              (to, level, room))
HEDDLE_PRINTS(__snprintf_chk, __vsnprintf_chk, most,
              (char* to, size_t most, int level, size_t room), (to, most, level, room))

HEDDLE_INTEGER(long, strtol)
HEDDLE_INTEGER(unsigned long, strtoul)
HEDDLE_INTEGER(long long, strtoll)
HEDDLE_INTEGER(unsigned long long, strtoull)
HEDDLE_FRACTION(float, strtof)
HEDDLE_FRACTION(double, strtod)
HEDDLE_FRACTION(long double, strtold)
HEDDLE_SHORTHAND(int, atoi, strtol(text, last, 10))
HEDDLE_SHORTHAND(long, atol, strtol(text, last, 10))
HEDDLE_SHORTHAND(long long, atoll, strtoll(text, last, 10))
HEDDLE_SHORTHAND(double, atof, strtod(text, last))

// What glibc's headers call in their place from version 2.38.
HEDDLE_INTEGER(long, __isoc23_strtol)
HEDDLE_INTEGER(unsigned long, __isoc23_strtoul)
HEDDLE_INTEGER(long long, __isoc23_strtoll)
HEDDLE_INTEGER(unsigned long long, __isoc23_strtoull)

}  // namespace heddle::detail
