// The ways in which code can read and write memory, each with the bytes that heddle must see.
#pragma once

#include <cstddef>

struct Bytes {
  int begin = 0;
  int end = 0;
};

// Each form gets a buffer that holds these, and then zeros.
inline constexpr int kBufferSize = 256;
inline constexpr char kText[] = "0123456789abcdefghijklmnopqrstu";  // and its terminator, at 31
inline constexpr int kWideAt = 128;
inline constexpr wchar_t kWideText[] = L"abcdefg";

struct Form {
  const char* name;
  Bytes read;
  Bytes written;
  long (*run)(char* buffer);
  bool hooked = true;  // or docs/limits.md says that this compiler gives no hook
};

extern "C" const Form* first_form();  // the last has no name
