#include "executors/host.hpp"

#include <link.h>
#include <pthread.h>
#include <sched.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <memory>
#include <span>
#include <vector>

#include "core/fault.hpp"
#include "core/layout.hpp"
#include "executors/thread_pointer.hpp"

namespace heddle::detail {
namespace {

// One module's `thread_local` variables.
struct Segment {
  std::byte* data;
  const std::byte* image;
  std::size_t image_size;
  std::size_t size;
};

// The calling thread's, in every module but the C library.
std::vector<Segment> own_segments() {
  std::vector<Segment> segments;
  dl_iterate_phdr(
      [](dl_phdr_info* module, std::size_t, void* result) {
        for (const auto& header : std::span(module->dlpi_phdr, module->dlpi_phnum)) {
          if (header.p_type != PT_TLS || module->dlpi_tls_data == nullptr) continue;
          // The C library's part holds errno, and state that the real thread still needs.
          const auto begin = reinterpret_cast<std::uintptr_t>(module->dlpi_tls_data);
          if (Range{begin, begin + header.p_memsz}.contains(
                  reinterpret_cast<std::uintptr_t>(&errno)))
            continue;
          static_cast<std::vector<Segment>*>(result)->push_back(
              {static_cast<std::byte*>(module->dlpi_tls_data),
               reinterpret_cast<const std::byte*>(module->dlpi_addr + header.p_vaddr),
               header.p_filesz, header.p_memsz});
        }
        return 0;
      },
      &segments);
  return segments;
}

void* run_host(void* argument) {
  const std::unique_ptr<std::function<void()>> owned(static_cast<std::function<void()>*>(argument));
  (*owned)();
  return nullptr;
}

}  // namespace

bool is_host(void* (*routine)(void*)) { return routine == run_host; }

std::size_t storage_size() {
  std::size_t size = 0;
  dl_iterate_phdr(
      [](dl_phdr_info* module, std::size_t, void* result) {
        for (const auto& header : std::span(module->dlpi_phdr, module->dlpi_phnum)) {
          if (header.p_type == PT_TLS)
            *static_cast<std::size_t*>(result) += header.p_memsz + header.p_align;
        }
        return 0;
      },
      &size);
  return size;
}

pthread_t start_host(ThreadId thread, std::function<void()> body) {
  leave_relay();
  const Range stack = open_stack(host_stack(thread));
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstack(&attributes, stack.data(), stack.size());
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  pthread_t handle{};
  if (pthread_create(&handle, &attributes, run_host, new std::function(std::move(body))) != 0) {
    fail(FaultKind::misuse, "could not start a thread");
  }
  pthread_attr_destroy(&attributes);
  return handle;
}

void use_signal_stack(ThreadId thread) {
  HEDDLE_KEPT static constinit std::array<Range, kMaxThreads + 1> all{};
  Range& memory = all[thread];
  if (memory.size() == 0) memory = reserve(std::size_t{256} << 10);
  const stack_t stack{.ss_sp = memory.data(), .ss_flags = 0, .ss_size = memory.size()};
  sigaltstack(&stack, nullptr);
}

void Executor::live_for_ever(const Body& body, ThreadId thread) {
  const std::vector<Segment> segments = own_segments();
  for (const Segment& segment : segments) storage_[thread].emplace_back(segment.data, segment.size);
  for (;;) {
    for (const Segment& segment : segments) {
      if (keep_their_storage_.has(thread)) break;
      if (segment.image_size != 0) std::memcpy(segment.data, segment.image, segment.image_size);
      std::memset(segment.data + segment.image_size, 0, segment.size - segment.image_size);
    }
    keep_their_storage_.remove(thread);
    errno = 0;
    switch_to(thread, body(thread));
  }
}

std::vector<std::byte> Executor::copy_storage(ThreadId thread) const {
  std::vector<std::byte> copy;
  for (const std::span<std::byte> part : storage_[thread])
    copy.insert(copy.end(), part.begin(), part.end());
  return copy;
}

void Executor::keep_storage(ThreadId thread, std::span<const std::byte> copy) {
  for (const std::span<std::byte> part : storage_[thread]) {
    std::memcpy(part.data(), copy.data(), part.size());
    copy = copy.subspan(part.size());
  }
  keep_their_storage_.add(thread);
}

void stay_on_this_processor() {
  const int processor = sched_getcpu();
  if (processor < 0 || processor >= CPU_SETSIZE) return;
  cpu_set_t set;
  CPU_ZERO(&set);
  CPU_SET(static_cast<std::size_t>(processor), &set);
  sched_setaffinity(0, sizeof set, &set);
}

}  // namespace heddle::detail
