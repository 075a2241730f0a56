// Compiled in each configuration, so it includes nothing of heddle's.
#include "forms.hpp"

#include <strings.h>

#include <algorithm>
#include <array>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <cwchar>
#include <new>
#include <numeric>
#include <string>
#include <string_view>
#include <vector>

// NOLINTBEGIN(bugprone-*): odd uses of memory are the point.
#ifdef __clang__
#define OPAQUE [[gnu::noinline, gnu::weak]]
constexpr bool kClang = true;
#else
#define OPAQUE [[gnu::noipa]]
constexpr bool kClang = false;
#endif
#ifdef __OPTIMIZE__
constexpr bool kOptimised = true;
#else
constexpr bool kOptimised = false;
#endif

#ifndef __has_feature
#define __has_feature(name) 0
#endif
#if defined(__SANITIZE_THREAD__) || __has_feature(thread_sanitizer)
constexpr bool kSanitizerOn = true;
#else
constexpr bool kSanitizerOn = false;
#endif

struct Big {
  long words[8];
};
struct Sides {
  long left, right;
};
struct Odd {
  char bytes[7];
};
struct [[gnu::packed]] Packed {
  char tag;
  long word;
};
struct Bits {
  unsigned low : 3, high : 29;
};
struct Shape {
  virtual ~Shape() = default;
};
using Wide [[gnu::vector_size(32)]] = long;
using Narrow [[gnu::vector_size(16)]] = long;

// As if they lay in another file.
OPAQUE long use(const void* pointer) { return pointer != nullptr ? 1 : 0; }
OPAQUE std::size_t unknown(std::size_t number) { return number; }
OPAQUE Big make_big() { return {{1, 2, 3, 4, 5, 6, 7, 8}}; }
OPAQUE long sum(Big big) { return big.words[0] + big.words[7]; }
OPAQUE void pick(const Sides* sides, bool right, long* to) {
  *to = right ? sides->right : sides->left;
}

namespace {

template <class T>
T& as(char* at) {
  return *static_cast<T*>(static_cast<void*>(at));
}

[[gnu::format(printf, 3, 4)]] int print(char* to, std::size_t most, const char* format, ...) {
  std::va_list values;
  va_start(values, format);
  const int length =
      most != 0 ? std::vsnprintf(to, most, format, values) : std::vsprintf(to, format, values);
  va_end(values);
  return length;
}

int by_byte(const void*, const void*) { return 0; }

char other[kBufferSize] = "0123456789abcdefXYZ";
wchar_t other_wide[16] = L"abcX";

// In a body, `p` is the buffer, `w` its wide text, `l` a local array, and `r` a result to keep.
#define BODY(...)                                                  \
  [](char* p) -> long {                                            \
    [[maybe_unused]] wchar_t* const w = &as<wchar_t>(p + kWideAt); \
    alignas(32) char l[64] = "0123456789abcdefXYZ";                \
    long r = use(l);                                               \
    __VA_ARGS__;                                                   \
    return r + use(l);                                             \
  }
#define FORM(read_begin, read_end, written_begin, written_end, hooked, ...) \
  {#__VA_ARGS__, {read_begin, read_end}, {written_begin, written_end}, BODY(__VA_ARGS__), hooked}
#define READS(begin, end, ...) FORM(begin, end, 0, 0, true, __VA_ARGS__)
#define WRITES(begin, end, ...) FORM(0, 0, begin, end, true, __VA_ARGS__)

const Form kForms[] = {
    // What the language does itself.
    READS(1, 2, r = p[1]),
    WRITES(2, 4, as<short>(p + 2) = 1),
    WRITES(4, 8, as<float>(p + 4) = 1),
    READS(8, 16, r = as<volatile long>(p + 8)),
    WRITES(1, 9, as<Packed>(p).word = 1),
    WRITES(0, 4, as<Bits>(p).high = 1),
    WRITES(0, 7, as<Odd>(p) = as<Odd>(other)),
    WRITES(0, 64, as<Big>(p) = Big{}),
    READS(0, 64, as<Big>(l) = as<Big>(p)),
    WRITES(64, 72, use(new (p + 64) Shape)),
    WRITES(0, 16, as<Narrow>(p) = as<Narrow>(l)),
    FORM(0, 0, 0, 32, !kClang, as<Wide>(p) = as<Wide>(l)),
    FORM(0, 0, 0, 16, !kClang, as<long double>(p) = 1),
    FORM(0, 64, 0, 0, kClang && !kOptimised, r = sum(as<Big>(p))),
    FORM(0, 0, 0, 64, kClang, new (p) Big(make_big())),
    FORM(0, 0, 0, 64, kClang, Big* const to = &as<Big>(p); *to = make_big()),

    // What an optimiser would turn into vectors or calls.
    WRITES(0, 64, for (int i = 0; i < 8; ++i) as<Big>(p).words[i] = as<Big>(other).words[i] + 1),
    WRITES(0, 200, for (std::size_t i = 0, n = unknown(200); i < n; ++i) p[i] = 0),
    WRITES(0, 200, std::iota(&as<int>(p), &as<int>(p) + unknown(50), 0)),
    READS(0, 256, r = std::accumulate(&as<int>(p), &as<int>(p) + unknown(64), 0L)),
    WRITES(0, 19, for (std::size_t i = 0, n = unknown(256); i < n; ++i) if (other[i]) p[i] = 1),

    // What the source does not do.
    READS(0, 8, pick(&as<Sides>(p), unknown(0) != 0, &r)),
    WRITES(0, 1, p[kSanitizerOn ? 1 : 0] = 1),

    // The standard library. heddle's own archives have copies of some of these.
    READS(0, 64, std::copy_n(as<Big>(p).words, 8, as<Big>(l).words)),
    WRITES(0, 48, std::copy_backward(l, l + 48, p + 48)),
    WRITES(0, 48, std::fill_n(p, 48, 'x')),
    WRITES(0, 48, std::char_traits<char>::copy(p, other, 48)),
    WRITES(0, 48, std::char_traits<char>::move(p, l, 48)),
    WRITES(0, 48, std::char_traits<char>::assign(p, 48, 'x')),
    READS(0, 16, r = std::equal(p, p + 16, other)),
    READS(0, 24, r = as<std::array<char, 24>>(p) == as<std::array<char, 24>>(other)),
    READS(0, 19, r = std::string_view(p, 19) < std::string_view(other, 19)),
    READS(0, 32, r = std::string_view(p).size() == 31),
    READS(0, 20, std::string text(other); text.replace(1, 2, p, unknown(20)); r = use(text.data())),
    READS(0, 11, r = std::string_view(p, 31).find('a') == 10),
    READS(0, 20, r = std::hash<std::string_view>()({p, 20}) != 0),
    WRITES(64, 88, auto& v = as<std::vector<unsigned long>>(p + 64); v.resize(unknown(1));
           operator delete(v.data())),

    // Memory functions.
    WRITES(0, 3, std::memcpy(p, l, 3)),
    READS(0, 48, std::memcpy(l, p, 48)),
    FORM(0, 40, 8, 48, true, std::memmove(p + 8, p, 40)),
    WRITES(0, 100, std::memset(p, 1, unknown(100))),
    WRITES(0, 24, r = use(mempcpy(p, l, 24))),
    WRITES(0, 11, r = use(memccpy(p, l, 'a', 64))),
    READS(0, 24, bcopy(p, l, 24)),
    WRITES(0, 24, bzero(p, 24)),
    WRITES(0, 24, explicit_bzero(p, 24)),
    READS(0, 8, r = std::memcmp(p, other, 8) == 0),
    READS(0, 3, r = std::memcmp(p, "012", 3)),
    READS(0, 24, r = bcmp(p, other, unknown(24))),
    READS(0, 11, r = use(std::memchr(p, 'a', 64))),
    READS(0, 64, r = use(std::memchr(p, '!', 64))),
    READS(10, 20, r = use(memrchr(p, 'a', 20))),
    READS(0, 11, r = use(rawmemchr(p, 'a'))),
    READS(0, 13, r = use(memmem(p, 31, "abc", 3))),
    WRITES(0, 20, std::qsort(p, 20, 1, by_byte)),
    WRITES(128, 140, std::wmemcpy(w, other_wide, 3)),
    READS(128, 140, std::wmemmove(&as<wchar_t>(l), w, 3)),
    WRITES(128, 140, std::wmemset(w, L'x', 3)),
    READS(128, 140, r = std::wmemcmp(w, other_wide, 3)),
    READS(128, 140, r = use(std::wmemchr(w, L'c', 7))),

    // String functions.
    READS(0, 32, r = std::strlen(p) == 31),
    READS(0, 9, r = strnlen(p, 9) == 9),
    READS(0, 17, r = std::strcmp(p, other)),
    READS(0, 3, r = std::strcmp(p, "01") == 0),
    READS(0, 2, r = std::strncmp(p, "012", 2) == 0),
    READS(10, 14, r = strcasecmp(p + 10, "ABCX")),
    READS(10, 12, r = strncasecmp(p + 10, "ABCX", 2)),
    READS(0, 17, r = std::strcoll(p, other)),
    READS(0, 11, r = use(std::strchr(p, 'a'))),
    READS(0, 32, r = use(std::strchr(p, 0))),
    READS(0, 32, r = use(strchrnul(p, '!'))),
    READS(0, 32, r = use(std::strrchr(p, '1'))),
    READS(0, 11, r = use(index(p, 'a'))),
    READS(0, 32, r = use(rindex(p, 'a'))),
    READS(0, 13, r = use(std::strstr(p, "abc"))),
    READS(0, 13, r = use(strcasestr(p, "ABC"))),
    READS(0, 4, r = std::strspn(p, "210") == 3),
    READS(0, 11, r = std::strcspn(p, "ba") == 10),
    READS(0, 11, r = use(std::strpbrk(p, "ba"))),
    WRITES(0, 6, std::strcpy(p, "hello")),
    READS(0, 32, std::strcpy(l, p)),
    WRITES(0, 6, r = use(stpcpy(p, "hello"))),
    WRITES(0, 12, std::strncpy(p, "hello", 12)),
    WRITES(0, 12, r = use(stpncpy(p, "hello", 12))),
    FORM(0, 32, 31, 37, true, std::strcat(p, "hello")),
    FORM(0, 32, 31, 35, true, std::strncat(p, other, 3)),
    READS(0, 32, char* const copy = strdup(p); r = use(copy); std::free(copy)),
    READS(0, 5, char* const copy = strndup(p, 5); r = use(copy); std::free(copy)),
    FORM(0, 11, 10, 11, true, char* rest = nullptr; r = use(strtok_r(p, "a", &rest))),
    FORM(0, 11, 10, 11, true, char* rest = p; r = use(strsep(&rest, "a"))),
    READS(128, 160, r = std::wcslen(w) == 7),
    READS(128, 136, r = wcsnlen(w, 2) == 2),
    READS(128, 144, r = std::wcscmp(w, other_wide)),
    READS(128, 136, r = std::wcsncmp(w, other_wide, 2)),
    READS(128, 140, r = use(std::wcschr(w, L'c'))),
    READS(128, 160, r = use(std::wcsrchr(w, L'c'))),
    WRITES(128, 148, std::wcscpy(w, other_wide)),
    WRITES(128, 168, std::wcsncpy(w, other_wide, 10)),
    FORM(128, 160, 156, 176, true, std::wcscat(w, other_wide)),
    FORM(128, 160, 156, 168, true, std::wcsncat(w, other_wide, 2)),
    READS(128, 144, r = use(std::wcsstr(w, L"cd"))),
    READS(128, 140, r = std::wcsspn(w, L"ba") == 2),
    READS(128, 140, r = std::wcscspn(w, L"c") == 2),
    READS(128, 140, r = use(std::wcspbrk(w, L"dc"))),
    READS(128, 160, wchar_t* const copy = wcsdup(w); r = use(copy); std::free(copy)),
    WRITES(128, 140, r = use(wmempcpy(w, other_wide, 3))),
    FORM(0, 11, 10, 11, true, r = use(std::strtok(p, "a"))),
    WRITES(0, 20, r = std::strxfrm(p, other, 64) == 19),

    // Numbers as text.
    WRITES(0, 6, std::sprintf(p, "hello")),
    WRITES(0, 4, std::snprintf(p, 64, "%ld", r + 100)),
    READS(0, 3, std::snprintf(l, 64, "%*d%g%Lg%%%.*s", 2, 1, 1.0, 1.0L, 3, p)),
    WRITES(0, 5, print(p, 5, "%s", other)),
    WRITES(0, 20, print(p, 0, "%s", other)),
    READS(0, 11, r = std::strtol(p, nullptr, 10)),
    READS(0, 17, r = std::strtoull(p, nullptr, 16) != 0),
    READS(0, 11, r = std::strtod(p, nullptr) > 1),
    READS(0, 11, r = std::atoi(p)),

    // Built-in and fortified forms.
    WRITES(0, 48, __builtin_memcpy(p, l, 48)),
    READS(0, 48, __builtin_memmove(l, p, 48)),
    WRITES(0, 48, __builtin_memset(p, 1, 48)),
    WRITES(0, 24, r = use(__builtin_mempcpy(p, l, 24))),
    WRITES(0, 24, __builtin_bzero(p, 24)),
    WRITES(0, 6, __builtin_strcpy(p, "hello")),
    WRITES(0, 12, __builtin_strncpy(p, "hello", 12)),
    WRITES(0, 6, __builtin_snprintf(p, 64, "hello")),
    READS(0, 16, r = __builtin_memcmp(p, other, 16) == 0),
    READS(0, 3, r = __builtin_strcmp(p, "01") == 0),
    READS(0, 7, as<Odd>(l) = __builtin_bit_cast(Odd, as<std::array<char, 7>>(p))),
    WRITES(0, 48, __builtin___memcpy_chk(p, l, 48, 64)),
    WRITES(0, 48, __builtin___memcpy_chk(p, l, unknown(48), 64)),
    READS(0, 48, __builtin___memmove_chk(l, p, unknown(48), 64)),
    WRITES(0, 48, r = use(__builtin___mempcpy_chk(p, l, unknown(48), 64))),
    WRITES(0, 48, __builtin___memset_chk(p, 1, unknown(48), 64)),
    WRITES(0, 20, __builtin___strcpy_chk(p, other, 64)),
    WRITES(0, 20, r = use(__builtin___stpcpy_chk(p, other, 64))),
    WRITES(0, 24, __builtin___strncpy_chk(p, other, unknown(24), 64)),
    WRITES(0, 24, r = use(__builtin___stpncpy_chk(p, other, unknown(24), 64))),
    FORM(0, 32, 31, 51, true, __builtin___strcat_chk(p, other, 64)),
    FORM(0, 32, 31, 35, true, __builtin___strncat_chk(p, other, unknown(3), 64)),
    WRITES(0, 4, __builtin___sprintf_chk(p, 1, 64, "%ld", r + 100)),
    WRITES(0, 4, __builtin___snprintf_chk(p, 64, 1, 64, "%ld", r + 100)),
    {},
};

}  // namespace

const Form* first_form() { return kForms; }
// NOLINTEND(bugprone-*)
