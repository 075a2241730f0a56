#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <cstdint>
#include <cstdlib>
#include <cstring>

#include <heddle/histories/detail/memory.hpp>

namespace heddle::detail {

std::size_t resident_bytes() {
  // The second number. A stream would cost more than a small check does.
  std::array<char, 64> text{};
  if (const int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC); file >= 0) {
    const ssize_t length = read(file, text.data(), text.size() - 1);
    close(file);
    const char* const space = std::strchr(text.data(), ' ');
    if (length > 0 && space != nullptr) {
      return std::strtoull(space, nullptr, 10) * static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
    }
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<std::size_t>(usage.ru_maxrss) << 10;
}

void prefer_large_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t large_page = std::size_t{2} << 20;
  if (bytes < 2 * large_page) return;
  const std::size_t skipped = (0 - reinterpret_cast<std::uintptr_t>(start)) % large_page;
  madvise(static_cast<char*>(start) + skipped, (bytes - skipped) / large_page * large_page,
          MADV_HUGEPAGE);
#endif
}

}  // namespace heddle::detail
