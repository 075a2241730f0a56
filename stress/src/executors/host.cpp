#include "executors/host.hpp"

#include <link.h>
#include <pthread.h>

#include <cerrno>
#include <csignal>
#include <cstring>
#include <memory>
#include <span>

#include "runtime/fault.hpp"
#include "runtime/layout.hpp"

namespace heddle::detail {

void start_host(ThreadId thread, std::function<void()> body) {
  const Range stack = open_stack(host_stack(thread));
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstack(&attributes, stack.data(), stack.size());
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  const auto run = [](void* argument) -> void* {
    const std::unique_ptr<std::function<void()>> owned(
        static_cast<std::function<void()>*>(argument));
    (*owned)();
    return nullptr;
  };
  pthread_t handle{};
  if (pthread_create(&handle, &attributes, run, new std::function(std::move(body))) != 0) {
    fail(FaultKind::misuse, "could not start a thread");
  }
  pthread_attr_destroy(&attributes);
}

void use_signal_stack() {
  const Range memory = reserve(std::size_t{256} << 10);
  const stack_t stack{.ss_sp = memory.data(), .ss_flags = 0, .ss_size = memory.size()};
  sigaltstack(&stack, nullptr);
}

ThreadStorage::ThreadStorage() {
  dl_iterate_phdr(
      [](dl_phdr_info* module, std::size_t, void* self) {
        for (const auto& header : std::span(module->dlpi_phdr, module->dlpi_phnum)) {
          if (header.p_type != PT_TLS || module->dlpi_tls_data == nullptr) continue;
          // The C library's part holds errno, and state that the real thread still needs.
          const auto begin = reinterpret_cast<std::uintptr_t>(module->dlpi_tls_data);
          if (Range{begin, begin + header.p_memsz}.contains(
                  reinterpret_cast<std::uintptr_t>(&errno))) {
            continue;
          }
          static_cast<ThreadStorage*>(self)->segments_.push_back(
              {static_cast<std::byte*>(module->dlpi_tls_data),
               reinterpret_cast<const std::byte*>(module->dlpi_addr + header.p_vaddr),
               header.p_filesz, header.p_memsz});
        }
        return 0;
      },
      this);
}

void ThreadStorage::reset() const {
  for (const Segment& segment : segments_) {
    std::memcpy(segment.data, segment.image, segment.image_size);
    std::memset(segment.data + segment.image_size, 0, segment.size - segment.image_size);
  }
  errno = 0;
}

}  // namespace heddle::detail
