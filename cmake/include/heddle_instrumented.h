#pragma GCC system_header
// Read before each file that heddle_instrument compiles, in C and C++ of any version. It includes
// nothing, so that the file's own feature macros still come before any header.

#if defined(__cplusplus) && defined(__has_include)
#if __has_include(<__config_site>)
#error "heddle needs libstdc++: libc++ has another ABI, and waits in ways that heddle cannot schedule. Leave out -stdlib=libc++."
#endif
#endif

// For builds without CMake, where heddle_instrument has not checked.
#if !defined(HEDDLE_ANY_COMPILER) && \
    (defined(__clang__) ? __clang_major__ < 19 : __GNUC__ < 12)
#error "heddle needs g++ 12 or clang 19, or later, to see every access. Define HEDDLE_ANY_COMPILER to go on."
#endif

// Fortified headers send calls to functions that heddle does not stand in for. A -U flag would lose
// to -Wp,-D.
#undef _FORTIFY_SOURCE

// Code that asks whether ThreadSanitizer is on is told no, as it is in the build that ships.
#ifndef HEDDLE_ANNOTATIONS
#undef __SANITIZE_THREAD__
#ifdef __clang__
// The built-in macro cannot be called once it is replaced. __has_extension gives the same answers,
// but for features of another language, of which these are the ones that C++20 lacks.
#define HEDDLE_LACKS_thread_sanitizer ~, none
#ifdef __cplusplus
#define HEDDLE_LACKS_c_alignas ~, none
#define HEDDLE_LACKS_c_alignof ~, none
#define HEDDLE_LACKS_c_atomic ~, none
#define HEDDLE_LACKS_c_generic_selections ~, none
#define HEDDLE_LACKS_c_static_assert ~, none
#define HEDDLE_LACKS_c_thread_local ~, none
#endif
#define HEDDLE_ASK_SECOND(first, second, ...) __has_extension(second)
#define HEDDLE_ASK(...) HEDDLE_ASK_SECOND(__VA_ARGS__)
#undef __has_feature
#define __has_feature(name) HEDDLE_ASK(HEDDLE_LACKS_##name, name, ~)
#endif
#endif

// g++ expands these built-ins after it has instrumented, and no flag stops it when they are called
// by these names, as libstdc++ does. So each becomes a call that it does not recognise.
#ifndef __clang__
#define HEDDLE_SIZE __SIZE_TYPE__
#define HEDDLE_CALL(result, name, ...) \
  result heddle_##name(__VA_ARGS__) __asm__(#name) __attribute__((__nothrow__))
#ifdef __cplusplus
extern "C" {
#endif
HEDDLE_CALL(void*, memcpy, void*, const void*, HEDDLE_SIZE);
HEDDLE_CALL(void*, memmove, void*, const void*, HEDDLE_SIZE);
HEDDLE_CALL(void*, mempcpy, void*, const void*, HEDDLE_SIZE);
HEDDLE_CALL(void*, memset, void*, int, HEDDLE_SIZE);
HEDDLE_CALL(void, bcopy, const void*, void*, HEDDLE_SIZE);
HEDDLE_CALL(void, bzero, void*, HEDDLE_SIZE);
HEDDLE_CALL(char*, strcpy, char*, const char*);
HEDDLE_CALL(char*, stpcpy, char*, const char*);
HEDDLE_CALL(char*, strcat, char*, const char*);
HEDDLE_CALL(char*, strncpy, char*, const char*, HEDDLE_SIZE);
HEDDLE_CALL(char*, stpncpy, char*, const char*, HEDDLE_SIZE);
HEDDLE_CALL(char*, strncat, char*, const char*, HEDDLE_SIZE);
HEDDLE_CALL(int, sprintf, char*, const char*, ...);
HEDDLE_CALL(int, snprintf, char*, HEDDLE_SIZE, const char*, ...);
HEDDLE_CALL(void*, __memcpy_chk, void*, const void*, HEDDLE_SIZE, HEDDLE_SIZE);
HEDDLE_CALL(void*, __memmove_chk, void*, const void*, HEDDLE_SIZE, HEDDLE_SIZE);
HEDDLE_CALL(void*, __mempcpy_chk, void*, const void*, HEDDLE_SIZE, HEDDLE_SIZE);
HEDDLE_CALL(void*, __memset_chk, void*, int, HEDDLE_SIZE, HEDDLE_SIZE);
HEDDLE_CALL(char*, __strcpy_chk, char*, const char*, HEDDLE_SIZE);
HEDDLE_CALL(char*, __stpcpy_chk, char*, const char*, HEDDLE_SIZE);
HEDDLE_CALL(char*, __strcat_chk, char*, const char*, HEDDLE_SIZE);
HEDDLE_CALL(char*, __strncpy_chk, char*, const char*, HEDDLE_SIZE, HEDDLE_SIZE);
HEDDLE_CALL(char*, __stpncpy_chk, char*, const char*, HEDDLE_SIZE, HEDDLE_SIZE);
HEDDLE_CALL(char*, __strncat_chk, char*, const char*, HEDDLE_SIZE, HEDDLE_SIZE);
HEDDLE_CALL(int, __sprintf_chk, char*, int, HEDDLE_SIZE, const char*, ...);
HEDDLE_CALL(int, __snprintf_chk, char*, HEDDLE_SIZE, int, HEDDLE_SIZE, const char*, ...);
#ifdef __cplusplus
}
#endif
#if defined(__cplusplus) && __cplusplus >= 201103L
// A constexpr function may call these three.
#define HEDDLE_CONSTEXPR(name, From)                                            \
  __attribute__((__always_inline__)) constexpr void* heddle_constexpr_##name(   \
      void* to, From from, HEDDLE_SIZE size) noexcept {                         \
    return __builtin_is_constant_evaluated() ? __builtin_##name(to, from, size) \
                                             : heddle_##name(to, from, size);   \
  }
HEDDLE_CONSTEXPR(memcpy, const void*)
HEDDLE_CONSTEXPR(memmove, const void*)
HEDDLE_CONSTEXPR(memset, int)
#undef HEDDLE_CONSTEXPR
#define __builtin_memcpy(...) heddle_constexpr_memcpy(__VA_ARGS__)
#define __builtin_memmove(...) heddle_constexpr_memmove(__VA_ARGS__)
#define __builtin_memset(...) heddle_constexpr_memset(__VA_ARGS__)
#else
#define __builtin_memcpy(...) heddle_memcpy(__VA_ARGS__)
#define __builtin_memmove(...) heddle_memmove(__VA_ARGS__)
#define __builtin_memset(...) heddle_memset(__VA_ARGS__)
#endif
#undef HEDDLE_CALL
#undef HEDDLE_SIZE
#define __builtin_mempcpy(...) heddle_mempcpy(__VA_ARGS__)
#define __builtin_bcopy(...) heddle_bcopy(__VA_ARGS__)
#define __builtin_bzero(...) heddle_bzero(__VA_ARGS__)
#define __builtin_strcpy(...) heddle_strcpy(__VA_ARGS__)
#define __builtin_stpcpy(...) heddle_stpcpy(__VA_ARGS__)
#define __builtin_strcat(...) heddle_strcat(__VA_ARGS__)
#define __builtin_strncpy(...) heddle_strncpy(__VA_ARGS__)
#define __builtin_stpncpy(...) heddle_stpncpy(__VA_ARGS__)
#define __builtin_strncat(...) heddle_strncat(__VA_ARGS__)
#define __builtin_sprintf(...) heddle_sprintf(__VA_ARGS__)
#define __builtin_snprintf(...) heddle_snprintf(__VA_ARGS__)
#define __builtin___memcpy_chk(...) heddle___memcpy_chk(__VA_ARGS__)
#define __builtin___memmove_chk(...) heddle___memmove_chk(__VA_ARGS__)
#define __builtin___mempcpy_chk(...) heddle___mempcpy_chk(__VA_ARGS__)
#define __builtin___memset_chk(...) heddle___memset_chk(__VA_ARGS__)
#define __builtin___strcpy_chk(...) heddle___strcpy_chk(__VA_ARGS__)
#define __builtin___stpcpy_chk(...) heddle___stpcpy_chk(__VA_ARGS__)
#define __builtin___strcat_chk(...) heddle___strcat_chk(__VA_ARGS__)
#define __builtin___strncpy_chk(...) heddle___strncpy_chk(__VA_ARGS__)
#define __builtin___stpncpy_chk(...) heddle___stpncpy_chk(__VA_ARGS__)
#define __builtin___strncat_chk(...) heddle___strncat_chk(__VA_ARGS__)
#define __builtin___sprintf_chk(...) heddle___sprintf_chk(__VA_ARGS__)
#define __builtin___snprintf_chk(...) heddle___snprintf_chk(__VA_ARGS__)
#endif

// If the program replaces these, every call goes through an entry with room for a jump, so that a
// worker can keep heddle's own blocks out of them. See stress/src/hooks/other_allocators.cpp.
#if defined(__cplusplus) && __cplusplus >= 201103L && defined(__x86_64__)
#ifdef __clang__
#define HEDDLE_ENTRY __attribute__((__noinline__, __patchable_function_entry__(12)))
#else
#define HEDDLE_ENTRY __attribute__((__noipa__, __patchable_function_entry__(12)))
#endif
#define HEDDLE_ENTRIES(...)                                     \
  HEDDLE_ENTRY void* operator new(__SIZE_TYPE__ __VA_ARGS__);   \
  HEDDLE_ENTRY void* operator new[](__SIZE_TYPE__ __VA_ARGS__); \
  HEDDLE_DELETES(__VA_ARGS__)
#define HEDDLE_NOTHROW_ENTRIES(...)                                      \
  HEDDLE_ENTRY void* operator new(__SIZE_TYPE__ __VA_ARGS__) noexcept;   \
  HEDDLE_ENTRY void* operator new[](__SIZE_TYPE__ __VA_ARGS__) noexcept; \
  HEDDLE_DELETES(__VA_ARGS__)
#define HEDDLE_DELETES(...)                                      \
  HEDDLE_ENTRY void operator delete(void* __VA_ARGS__) noexcept; \
  HEDDLE_ENTRY void operator delete[](void* __VA_ARGS__) noexcept;
namespace std {
struct nothrow_t;
}
HEDDLE_ENTRIES()
HEDDLE_NOTHROW_ENTRIES(, const std::nothrow_t&)
#ifdef __cpp_sized_deallocation
HEDDLE_DELETES(, __SIZE_TYPE__)
#endif
#ifdef __cpp_aligned_new
namespace std {
enum class align_val_t : __SIZE_TYPE__;
}
HEDDLE_ENTRIES(, std::align_val_t)
HEDDLE_NOTHROW_ENTRIES(, std::align_val_t, const std::nothrow_t&)
#ifdef __cpp_sized_deallocation
HEDDLE_DELETES(, __SIZE_TYPE__, std::align_val_t)
#endif
#endif
#undef HEDDLE_DELETES
#undef HEDDLE_NOTHROW_ENTRIES
#undef HEDDLE_ENTRIES
#undef HEDDLE_ENTRY
#endif
