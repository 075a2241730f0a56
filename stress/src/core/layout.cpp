#include "core/layout.hpp"

#include <link.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <span>
#include <sstream>
#include <string>

#include "core/fault.hpp"

extern "C" const char __start_heddle_kept[], __stop_heddle_kept[];

namespace heddle::detail {

constinit Range arena;
constinit Range stacks;
constinit Range globals;
constinit bool is_supervisor = false;
constinit std::uintptr_t worker_frame = 0;

namespace {

constexpr std::uintptr_t kArenaAddress = 0x2000'0000'0000;
constexpr std::uintptr_t kStacksAddress = 0x2100'0000'0000;
constexpr std::size_t kArenaSize = std::size_t{4} << 30;
constexpr std::size_t kStackGap = std::size_t{1} << 20;
constexpr std::size_t kStackSlot = kStackSize + kStackGap;

// `address` is a wish: a machine with fewer address bits picks another.
Range map(std::uintptr_t address, std::size_t bytes, int protection) {
  void* const memory = mmap(reinterpret_cast<void*>(address), bytes, protection,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (memory == MAP_FAILED) {
    fail(FaultKind::misuse, kNoAddressSpace);
  }
  const auto begin = reinterpret_cast<std::uintptr_t>(memory);
  return {begin, begin + bytes};
}

Range slot(std::size_t index) {
  const std::uintptr_t begin = stacks.begin + index * kStackSlot + kStackGap;
  return {begin, begin + kStackSize};
}

}  // namespace

void reserve_layout(bool own_memory) {
  globals = modules_data().front();
  if (!own_memory) return;
  stacks = map(kStacksAddress, kStackSlot * 2 * kMaxThreads, PROT_NONE);
  arena = map(kArenaAddress, kArenaSize, PROT_READ | PROT_WRITE);
}

Range kept_globals() {
  return {reinterpret_cast<std::uintptr_t>(__start_heddle_kept),
          reinterpret_cast<std::uintptr_t>(__stop_heddle_kept)};
}

Range host_stack(ThreadId thread) { return slot(std::size_t{2} * thread); }
Range fiber_stack(ThreadId thread) { return slot(std::size_t{2} * thread + 1); }

Range stacks_of(ThreadId thread) { return {host_stack(thread).begin, fiber_stack(thread).end}; }

Range open_stack(Range stack) {
  if (mprotect(stack.data(), stack.size(), PROT_READ | PROT_WRITE) != 0) {
    fail(FaultKind::misuse, "no memory for a thread's stack");
  }
  madvise(stack.data(), stack.size(), MADV_NOHUGEPAGE);
  return stack;
}

Range reserve(std::size_t bytes) {
  return bytes != 0 ? map(0, bytes, PROT_READ | PROT_WRITE) : Range{};
}

std::vector<Range> modules_data() {
  std::vector<Range> all;
  // A module's globals are its last writable segment.
  dl_iterate_phdr(
      [](dl_phdr_info* module, std::size_t, void* result) {
        Range& data = static_cast<std::vector<Range>*>(result)->emplace_back();
        for (const auto& segment : std::span(module->dlpi_phdr, module->dlpi_phnum)) {
          if (segment.p_type != PT_LOAD || (segment.p_flags & PF_W) == 0) continue;
          const std::uintptr_t begin = module->dlpi_addr + segment.p_vaddr;
          data = {begin, begin + segment.p_memsz};
        }
        return 0;
      },
      &all);
  return all;
}

std::vector<Mapping> private_mappings() {
  std::vector<Mapping> ranges;
  std::ifstream maps("/proc/self/maps");
  for (std::string line; std::getline(maps, line);) {
    Range range;
    char dash = 0;
    std::string permissions;
    std::istringstream(line) >> std::hex >> range.begin >> dash >> range.end >> permissions;
    if (permissions == "rw-p" && !arena.contains(range.begin) && !stacks.contains(range.begin)) {
      ranges.push_back({range, line.find('/') == std::string::npos, line.ends_with("[stack]")});
    }
  }
  return ranges;
}

// The kernel reads the byte, so a page that is closed gives an error and no signal.
bool is_readable(std::uintptr_t address) {
  char byte = 0;
  const iovec to{&byte, 1};
  const iovec from{reinterpret_cast<void*>(address), 1};
  return process_vm_readv(getpid(), &to, 1, &from, 1, 0) == 1 || errno != EFAULT;
}

}  // namespace heddle::detail
