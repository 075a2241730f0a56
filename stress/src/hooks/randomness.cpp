// The system's sources of randomness. A simulated thread's come from the seed.
#include <sys/random.h>
#include <unistd.h>

#include <cstdlib>

#include "hooks/hook.hpp"

HEDDLE_ANCHOR(randomness);

extern "C" unsigned _ZNSt13random_device9_M_getvalEv(void* device);

namespace heddle::detail {
namespace {

std::uint32_t flip() {
  const Inside thread;
  return static_cast<std::uint32_t>(runtime->coins(*thread).next() >> 32);
}

void fill(void* buffer, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i) {
    static_cast<unsigned char*>(buffer)[i] = static_cast<unsigned char>(flip());
  }
}

}  // namespace

extern "C" {

int rand() noexcept {
  return current == nullptr ? HEDDLE_REAL(rand)() : static_cast<int>(flip() >> 1);
}

long random() noexcept { return current == nullptr ? HEDDLE_REAL(random)() : flip() >> 1; }

long lrand48() noexcept { return current == nullptr ? HEDDLE_REAL(lrand48)() : flip() >> 1; }

double drand48() noexcept { return current == nullptr ? HEDDLE_REAL(drand48)() : flip() * 0x1p-32; }

ssize_t getrandom(void* buffer, std::size_t size, unsigned flags) {
  if (current == nullptr) return HEDDLE_REAL(getrandom)(buffer, size, flags);
  fill(buffer, size);
  return static_cast<ssize_t>(size);
}

int getentropy(void* buffer, std::size_t size) {
  if (current == nullptr) return HEDDLE_REAL(getentropy)(buffer, size);
  fill(buffer, size);
  return 0;
}

// std::random_device::_M_getval. Weak, since a static C++ library brings its own.
[[gnu::weak]] unsigned _ZNSt13random_device9_M_getvalEv(void* device) {
  return current == nullptr ? HEDDLE_REAL(_ZNSt13random_device9_M_getvalEv)(device) : flip();
}

}  // extern "C"

}  // namespace heddle::detail
