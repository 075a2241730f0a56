// strlen and its kin. Each reads only as far as it has to for its answer.
#include <cctype>

#include "hooks/library_calls.hpp"

namespace heddle::detail {

using std::size_t;

namespace {

template <class Char, class Fold>
void see_comparison(const LibraryCall& call, const Char* left, const Char* right, size_t most,
                    Fold fold) {
  size_t same = 0;
  while (same < most && left[same] != 0 && fold(left[same]) == fold(right[same])) ++same;
  for (const Char* const text : {left, right}) call.reads(text, same < most ? same + 1 : most);
}
constexpr auto kExactly = [](auto letter) { return letter; };
constexpr auto kAnyCase = [](char letter) {
  return std::tolower(static_cast<unsigned char>(letter));
};

template <class Char>
void see_search(const LibraryCall& call, const Char* text, const Char* found) {
  if (found != nullptr) {
    call.reads_through(text, found);
  } else {
    call.reads_string(text);
  }
}

template <class Char>
void see_copy(const LibraryCall& call, Char* to, const Char* from) {
  call.writes(to, call.reads_string(from) + 1);
}

template <class Char>
void see_padded_copy(const LibraryCall& call, Char* to, const Char* from, size_t count) {
  call.reads_string(from, count);
  call.writes(to, count);
}

template <class Char>
void see_append(const LibraryCall& call, Char* to, const Char* from, size_t most = kUnbounded) {
  Char* const end = to + call.reads_string(to);
  call.writes(end, call.reads_string(from, most) + 1);
}

void see_cut_copy(const LibraryCall& call, char* to, const char* from, size_t room) {
  const size_t whole = call.reads_string(from) + 1;
  call.writes(to, whole < room ? whole : room);
}

void see_cut_append(const LibraryCall& call, char* to, const char* from, size_t room) {
  const size_t length = call.reads_string(to, room);
  see_cut_copy(call, to + length, from, room - length);
}

}  // namespace

// Defines a hook that runs `see` before the original. Both lists are in parentheses.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define HEDDLE_LIST(...) __VA_ARGS__
#define HEDDLE_BEFORE(Result, name, parameters, arguments, see) \
  HEDDLE_WRAP(Result, name, HEDDLE_LIST parameters) {           \
    HEDDLE_WATCHED see;                                         \
    return __real_##name arguments;                             \
  }

#define HEDDLE_LENGTHS(whole, bounded, Char)                                        \
  HEDDLE_BEFORE(size_t, whole, (const Char* text), (text), call.reads_string(text)) \
  HEDDLE_BEFORE(size_t, bounded, (const Char* text, size_t most), (text, most),     \
                call.reads_string(text, most))

#define HEDDLE_COMPARISONS(whole, bounded, Char, fold)                            \
  HEDDLE_BEFORE(int, whole, (const Char* left, const Char* right), (left, right), \
                see_comparison(call, left, right, kUnbounded, fold))              \
  HEDDLE_BEFORE(int, bounded, (const Char* left, const Char* right, size_t most), \
                (left, right, most), see_comparison(call, left, right, most, fold))

#define HEDDLE_FIRST(name, Char, Wanted)                                              \
  HEDDLE_BEFORE(const Char*, name, (const Char* text, Wanted wanted), (text, wanted), \
                see_search(call, text, __real_##name(text, wanted)))

#define HEDDLE_LAST(name, Char, Wanted)                                               \
  HEDDLE_BEFORE(const Char*, name, (const Char* text, Wanted wanted), (text, wanted), \
                call.reads_string(text))

#define HEDDLE_SPAN(name, Char)                                                 \
  HEDDLE_BEFORE(size_t, name, (const Char* text, const Char* set), (text, set), \
                (call.reads_string(set), call.reads(text, __real_##name(text, set) + 1)))

#define HEDDLE_ANY_OF(name, Char)                                                    \
  HEDDLE_BEFORE(const Char*, name, (const Char* text, const Char* set), (text, set), \
                (call.reads_string(set), see_search(call, text, __real_##name(text, set))))

#define HEDDLE_PART(name, Char)                                                               \
  HEDDLE_WRAP(const Char*, name, const Char* text, const Char* part) {                        \
    const Char* const found = __real_##name(text, part);                                      \
    HEDDLE_WATCHED {                                                                          \
      const size_t length = call.reads_string(part);                                          \
      if (length != 0) see_search(call, text, found != nullptr ? found + length - 1 : found); \
    }                                                                                         \
    return found;                                                                             \
  }

#define HEDDLE_DUPLICATE(name, Char)                                \
  HEDDLE_WRAP(Char*, name, const Char* text) {                      \
    Char* const copy = __real_##name(text);                         \
    HEDDLE_WATCHED if (copy != nullptr) see_copy(call, copy, text); \
    return copy;                                                    \
  }

#define HEDDLE_CUT(name, see)                                                              \
  HEDDLE_BEFORE(size_t, name, (char* to, const char* from, size_t room), (to, from, room), \
                see(call, to, from, room))

#define HEDDLE_WHOLE(name, Char, see) \
  HEDDLE_BEFORE(Char*, name, (Char * to, const Char* from), (to, from), see(call, to, from))
#define HEDDLE_COUNTED(name, Char, see)                                                      \
  HEDDLE_BEFORE(Char*, name, (Char * to, const Char* from, size_t count), (to, from, count), \
                see(call, to, from, count))
#define HEDDLE_FORTIFIED_WHOLE(name, see)                                                 \
  HEDDLE_BEFORE(char*, name, (char* to, const char* from, size_t room), (to, from, room), \
                see(call, to, from))
#define HEDDLE_FORTIFIED_COUNTED(name, see)                                           \
  HEDDLE_BEFORE(char*, name, (char* to, const char* from, size_t count, size_t room), \
                (to, from, count, room), see(call, to, from, count))
// NOLINTEND(bugprone-macro-parentheses)

HEDDLE_LENGTHS(strlen, strnlen, char)
HEDDLE_LENGTHS(wcslen, wcsnlen, wchar_t)
HEDDLE_COMPARISONS(strcmp, strncmp, char, kExactly)
HEDDLE_COMPARISONS(strcasecmp, strncasecmp, char, kAnyCase)
HEDDLE_COMPARISONS(wcscmp, wcsncmp, wchar_t, kExactly)
HEDDLE_FIRST(strchr, char, int)
HEDDLE_FIRST(strchrnul, char, int)
HEDDLE_FIRST(index, char, int)
HEDDLE_FIRST(wcschr, wchar_t, wchar_t)
HEDDLE_LAST(strrchr, char, int)
HEDDLE_LAST(rindex, char, int)
HEDDLE_LAST(wcsrchr, wchar_t, wchar_t)
HEDDLE_SPAN(strspn, char)
HEDDLE_SPAN(strcspn, char)
HEDDLE_SPAN(wcsspn, wchar_t)
HEDDLE_SPAN(wcscspn, wchar_t)
HEDDLE_ANY_OF(strpbrk, char)
HEDDLE_ANY_OF(wcspbrk, wchar_t)
HEDDLE_PART(strstr, char)
HEDDLE_PART(strcasestr, char)
HEDDLE_PART(wcsstr, wchar_t)
HEDDLE_DUPLICATE(strdup, char)
HEDDLE_DUPLICATE(wcsdup, wchar_t)
HEDDLE_CUT(strxfrm, see_cut_copy)
HEDDLE_CUT(strlcpy, see_cut_copy)
HEDDLE_CUT(strlcat, see_cut_append)
HEDDLE_WHOLE(strcpy, char, see_copy)
HEDDLE_WHOLE(stpcpy, char, see_copy)
HEDDLE_WHOLE(wcscpy, wchar_t, see_copy)
HEDDLE_WHOLE(strcat, char, see_append)
HEDDLE_WHOLE(wcscat, wchar_t, see_append)
HEDDLE_COUNTED(strncpy, char, see_padded_copy)
HEDDLE_COUNTED(stpncpy, char, see_padded_copy)
HEDDLE_COUNTED(wcsncpy, wchar_t, see_padded_copy)
HEDDLE_COUNTED(strncat, char, see_append)
HEDDLE_COUNTED(wcsncat, wchar_t, see_append)
HEDDLE_FORTIFIED_WHOLE(__strcpy_chk, see_copy)
HEDDLE_FORTIFIED_WHOLE(__stpcpy_chk, see_copy)
HEDDLE_FORTIFIED_WHOLE(__strcat_chk, see_append)
HEDDLE_FORTIFIED_COUNTED(__strncpy_chk, see_padded_copy)
HEDDLE_FORTIFIED_COUNTED(__stpncpy_chk, see_padded_copy)
HEDDLE_FORTIFIED_COUNTED(__strncat_chk, see_append)

HEDDLE_BEFORE(int, strcoll, (const char* left, const char* right), (left, right),
              see_comparison(call, left, right, kUnbounded, kExactly))

HEDDLE_WRAP(char*, strndup, const char* text, size_t most) {
  char* const copy = __real_strndup(text, most);
  HEDDLE_WATCHED if (copy != nullptr) call.writes(copy, call.reads_string(text, most) + 1);
  return copy;
}

namespace {

// Reads up to the first separator from `token` on, and writes over that.
void see_token(const LibraryCall& call, const char* text, char* token, const char* separators) {
  call.reads_string(separators);
  char* const end = token + __real_strcspn(token, separators);
  call.reads_through(text, end);
  if (*end != 0) call.writes(end, 1);
}

}  // namespace

HEDDLE_WRAP(char*, strsep, char** rest, const char* separators) {
  HEDDLE_WATCHED {
    *rest != nullptr ? call.writes(rest, 1) : call.reads(rest, 1);
    if (*rest != nullptr) see_token(call, *rest, *rest, separators);
  }
  return __real_strsep(rest, separators);
}

namespace {

void see_next_token(const LibraryCall& call, char* text, const char* separators, char** rest) {
  call.writes(rest, 1);
  char* const from = text != nullptr ? text : *rest;
  if (from != nullptr) see_token(call, from, from + __real_strspn(from, separators), separators);
}

}  // namespace

HEDDLE_BEFORE(char*, strtok_r, (char* text, const char* separators, char** rest),
              (text, separators, rest), see_next_token(call, text, separators, rest))

HEDDLE_WRAP(char*, strtok, char* text, const char* separators) {
  static constinit char* rest = nullptr;
  HEDDLE_WATCHED see_next_token(call, text, separators, &rest);
  return __real_strtok_r(text, separators, &rest);
}

}  // namespace heddle::detail
