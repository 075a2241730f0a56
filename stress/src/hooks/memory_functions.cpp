// memcpy and its kin, which are told how much memory to work on.
#include <malloc.h>

#include "hooks/library_calls.hpp"

namespace heddle::detail {

using std::size_t;

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types.
#define HEDDLE_COPY(name, Char)                                        \
  HEDDLE_WRAP(Char*, name, Char* to, const Char* from, size_t count) { \
    HEDDLE_WATCHED call.copies(to, from, count);                       \
    return __real_##name(to, from, count);                             \
  }

#define HEDDLE_FORTIFIED_COPY(name)                                                 \
  HEDDLE_WRAP(void*, name, void* to, const void* from, size_t count, size_t room) { \
    HEDDLE_WATCHED call.copies(to, from, count);                                    \
    return __real_##name(to, from, count, room);                                    \
  }

// It may read all of both, wherever they first differ.
#define HEDDLE_COMPARE(name, Char)                                            \
  HEDDLE_WRAP(int, name, const Char* left, const Char* right, size_t count) { \
    HEDDLE_WATCHED {                                                          \
      call.reads(left, count);                                                \
      call.reads(right, count);                                               \
    }                                                                         \
    return __real_##name(left, right, count);                                 \
  }

#define HEDDLE_FIND(name, Char, Wanted)                                                            \
  HEDDLE_WRAP(const Char*, name, const Char* first, Wanted wanted, size_t count) {                 \
    const Char* const found = __real_##name(first, wanted, count);                                 \
    HEDDLE_WATCHED found != nullptr ? call.reads_through(first, found) : call.reads(first, count); \
    return found;                                                                                  \
  }
// NOLINTEND(bugprone-macro-parentheses)

HEDDLE_COPY(memcpy, void)
HEDDLE_COPY(memmove, void)
HEDDLE_COPY(mempcpy, void)
HEDDLE_COPY(wmemcpy, wchar_t)
HEDDLE_COPY(wmemmove, wchar_t)
HEDDLE_COPY(wmempcpy, wchar_t)
HEDDLE_FORTIFIED_COPY(__memcpy_chk)
HEDDLE_FORTIFIED_COPY(__memmove_chk)
HEDDLE_FORTIFIED_COPY(__mempcpy_chk)
HEDDLE_COMPARE(memcmp, void)
HEDDLE_COMPARE(bcmp, void)
HEDDLE_COMPARE(wmemcmp, wchar_t)
HEDDLE_FIND(memchr, void, int)
HEDDLE_FIND(wmemchr, wchar_t, wchar_t)

HEDDLE_WRAP(void, bcopy, const void* from, void* to, size_t count) {
  HEDDLE_WATCHED call.copies(to, from, count);
  __real_bcopy(from, to, count);
}

HEDDLE_WRAP(void*, memccpy, void* to, const void* from, int last, size_t count) {
  HEDDLE_WATCHED {
    const void* const found = __real_memchr(from, last, count);
    call.copies(to, from, found != nullptr ? address_of(found) - address_of(from) + 1 : count);
  }
  return __real_memccpy(to, from, last, count);
}

HEDDLE_WRAP(void*, memset, void* to, int byte, size_t count) {
  HEDDLE_WATCHED call.writes(to, count);
  return __real_memset(to, byte, count);
}

HEDDLE_WRAP(void*, __memset_chk, void* to, int byte, size_t count, size_t room) {
  HEDDLE_WATCHED call.writes(to, count);
  return __real___memset_chk(to, byte, count, room);
}

HEDDLE_WRAP(wchar_t*, wmemset, wchar_t* to, wchar_t value, size_t count) {
  HEDDLE_WATCHED call.writes(to, count);
  return __real_wmemset(to, value, count);
}

HEDDLE_WRAP(void, bzero, void* to, size_t count) {
  HEDDLE_WATCHED call.writes(to, count);
  __real_bzero(to, count);
}

HEDDLE_WRAP(void, explicit_bzero, void* to, size_t count) {
  HEDDLE_WATCHED call.writes(to, count);
  __real_explicit_bzero(to, count);
}

HEDDLE_WRAP(void, __explicit_bzero_chk, void* to, size_t count, size_t room) {
  HEDDLE_WATCHED call.writes(to, count);
  __real___explicit_bzero_chk(to, count, room);
}

HEDDLE_WRAP(const void*, rawmemchr, const void* first, int wanted) {
  const void* const found = __real_rawmemchr(first, wanted);
  HEDDLE_WATCHED call.reads_through(first, found);
  return found;
}

HEDDLE_WRAP(const void*, memrchr, const void* first, int wanted, size_t count) {
  const void* const found = __real_memrchr(first, wanted, count);
  const void* const from = found != nullptr ? found : first;
  HEDDLE_WATCHED call.reads(from, count - (address_of(from) - address_of(first)));
  return found;
}

HEDDLE_WRAP(void*, memmem, const void* first, size_t count, const void* part, size_t length) {
  void* const found = __real_memmem(first, count, part, length);
  HEDDLE_WATCHED {
    call.reads(first, found != nullptr ? address_of(found) - address_of(first) + length : count);
    call.reads(part, length);
  }
  return found;
}

HEDDLE_WRAP(void, qsort, void* items, size_t count, size_t size,
            int (*order)(const void*, const void*)) {
  HEDDLE_WATCHED call.writes(items, count > 1 ? count * size : 0);
  __real_qsort(items, count, size, order);
}

// These fill the block that they return, which `malloc` does not.
HEDDLE_WRAP(void*, calloc, size_t count, size_t size) {
  void* const block = __real_calloc(count, size);
  HEDDLE_WATCHED call.writes(block, block != nullptr ? count * size : 0);
  return block;
}

namespace {

template <class Move>
void* see_move(const LibraryCall& call, void* old, size_t size, Move move) {
  if (!call.watched() || old == nullptr) return move();
  const size_t held = malloc_usable_size(old);
  void* const block = move();
  if (block != nullptr) call.writes(block, held < size ? held : size);
  return block;
}

}  // namespace

HEDDLE_WRAP(void*, realloc, void* old, size_t size) {
  return see_move(LibraryCall(HEDDLE_CALLER), old, size, [&] { return __real_realloc(old, size); });
}

HEDDLE_WRAP(void*, reallocarray, void* old, size_t count, size_t size) {
  return see_move(LibraryCall(HEDDLE_CALLER), old, count * size,
                  [&] { return __real_reallocarray(old, count, size); });
}

// std::_Hash_bytes, which is behind std::hash of a string.
HEDDLE_WRAP(size_t, _ZSt11_Hash_bytesPKvmm, const void* first, size_t count, size_t seed) {
  HEDDLE_WATCHED call.reads(first, count);
  return __real__ZSt11_Hash_bytesPKvmm(first, count, seed);
}

}  // namespace heddle::detail
