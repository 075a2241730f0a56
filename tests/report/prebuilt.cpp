#include "prebuilt.hpp"

#include <pthread.h>
#include <sys/mman.h>

#include <cstddef>

namespace prebuilt {
namespace {

struct Pool {
  std::atomic<bool> busy[64];
  long blocks[64];
  long* kept;
};

Pool* const pool = static_cast<Pool*>(
    mmap(nullptr, sizeof(Pool), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));

const pthread_key_t key = [] {
  pthread_key_t made = 0;
  pthread_key_create(&made, nullptr);
  return made;
}();

thread_local long* cache = nullptr;

}  // namespace

void lock(std::atomic<bool>& taken) {
  while (taken.exchange(true)) {
  }
}

void unlock(std::atomic<bool>& taken) { taken = false; }

long* take() {
  for (std::size_t i = 0;; i = (i + 1) % 64) {
    if (!pool->busy[i].exchange(true)) return &pool->blocks[i];
  }
}

void give(long* block) { pool->busy[block - pool->blocks] = false; }

void keep_for_itself() {
  if (pool->kept == nullptr) pool->kept = new long;
  if (cache == nullptr) cache = new long;
  if (pthread_getspecific(key) == nullptr) pthread_setspecific(key, new long);
}

long* create() { return new long; }

}  // namespace prebuilt
