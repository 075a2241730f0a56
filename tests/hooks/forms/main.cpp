// Runs each form once, and compares the bytes that reach the detectors with those in its row. A
// race for each edge of each form would take a process apiece, so the linker diverts
// `Runtime::plain` here instead.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <heddle/heddle.hpp>
#include <string>

#include "forms.hpp"

namespace {

// Each is a letter for each byte of the buffer: r for read, w for written, or a dot.
char seen[kBufferSize + 1];
char wanted[kBufferSize + 1];
std::uintptr_t buffer_at = 0;

[[gnu::no_sanitize("thread")]] void mark(std::uintptr_t address, std::size_t size, char letter) {
  for (std::size_t i = 0; i < size; ++i) {
    const std::uintptr_t offset = address + i - buffer_at;
    if (offset < kBufferSize && seen[offset] != 'w') seen[offset] = letter;
  }
}

bool is_seen_rightly(const Form& form) {
  auto* const buffer = static_cast<char*>(std::aligned_alloc(64, kBufferSize));
  std::memset(buffer, 0, kBufferSize);
  std::memcpy(buffer, kText, sizeof kText);
  std::memcpy(buffer + kWideAt, kWideText, sizeof kWideText);
  std::memset(seen, '.', kBufferSize);
  std::memset(wanted, '.', kBufferSize);
  for (int i = form.read.begin; i < form.read.end; ++i) wanted[i] = 'r';
  for (int i = form.written.begin; i < form.written.end; ++i) wanted[i] = 'w';

  buffer_at = reinterpret_cast<std::uintptr_t>(buffer);
  form.run(buffer);
  buffer_at = 0;
  std::free(buffer);
  if (std::strcmp(seen, wanted) == 0) return true;
  if (form.hooked) std::printf("%s\n  seen   %.180s\n  wanted %.180s\n", form.name, seen, wanted);
  return false;
}

}  // namespace

#define DIVERT(name, number, letter)                                                     \
  void real_##name(void*, std::uintptr_t, std::size_t) __asm__(                          \
      "__real__ZN6heddle6detail7Runtime5plainILNS0_6Access4KindE" #number "EEEvmm");     \
  void wrap_##name(void*, std::uintptr_t, std::size_t) __asm__(                          \
      "__wrap__ZN6heddle6detail7Runtime5plainILNS0_6Access4KindE" #number "EEEvmm");     \
  [[gnu::no_sanitize("thread")]] void wrap_##name(void* runtime, std::uintptr_t address, \
                                                  std::size_t size) {                    \
    mark(address, size, letter);                                                         \
    real_##name(runtime, address, size);                                                 \
  }
DIVERT(read, 0, 'r')
DIVERT(write, 1, 'w')

int main() {
  const heddle::Program program("forms", [] {
    heddle::yield();
    int right = 0;
    int wrong = 0;
    std::string spare;
    for (const Form* form = first_form(); form->name != nullptr; ++form) {
      const bool rightly = is_seen_rightly(*form);
      if (form->hooked) ++(rightly ? right : wrong);
      if (!form->hooked && rightly) spare += std::string("; seen after all: ") + form->name;
    }
    if (wrong != 0 || right == 0) std::abort();
    return std::to_string(right) + " forms" + spare;
  });
  const heddle::StressResult result =
      heddle::stress(program, {.seed = 1, .schedules = 1, .shrink = false, .jobs = 1});
  std::fputs(result.report.c_str(), stdout);
  return result.passed() ? 0 : 1;
}
