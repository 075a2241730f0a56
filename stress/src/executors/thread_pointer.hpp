// Gives each fiber the `thread_local` storage and the identity of a real thread, on x86-64.
//
// Those hang on the FS register, and where `wrfsbase` is not allowed, setting that is a system
// call. So there it points to a *relay*: a page that holds the running fiber's copy of the few
// words by which code finds its storage, and a switch only rewrites those. That serves all code
// which reads the first word and adds an offset, as shared libraries do, and whatever is compiled
// with -mno-tls-direct-seg-refs.
//
// Other code, the C library's included, adds the offset to FS itself. The memory below the relay is
// closed, so such an access faults before it has any effect. FS is then set to the fiber's real
// storage, and the access is tried again. Code that keeps doing so gets system calls for longer.
#pragma once

#include <cstdint>

namespace heddle::detail {

// The calling thread's, or on a fiber, that of the thread whose storage it has.
std::uintptr_t thread_pointer();

// For the one real thread that runs a worker's fibers.
void prepare_thread_pointers();
void set_thread_pointer(std::uintptr_t pointer);

// For the handler of SIGSEGV. True if the access is to be tried again.
bool recover_storage(std::uintptr_t address);

// Before code that cannot survive that signal: for a while, or for good.
void leave_relay();
void forgo_relay();

// Not through the C library, which may write `errno`.
long system_call(long number, std::uintptr_t a = 0, std::uintptr_t b = 0, std::uintptr_t c = 0);

}  // namespace heddle::detail
