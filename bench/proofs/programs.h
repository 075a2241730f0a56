// Small programs in what C and C++ have in common, so that heddle and GenMC check the same text.
// The first five are standard in the literature on partial-order reduction.
#pragma once

#include <assert.h>
#include <pthread.h>

// NOLINTBEGIN: this is C as well.

#define LOAD(cell, order) __atomic_load_n(&(cell), __ATOMIC_##order)
#define STORE(cell, value, order) __atomic_store_n(&(cell), value, __ATOMIC_##order)
#define SWAP(cell, expected, value, order) \
  __atomic_compare_exchange_n(&(cell), &(expected), value, 0, __ATOMIC_##order, __ATOMIC_RELAXED)

static long cells[16];
static long guarded;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

// Each thread gets its number, so that no two are the same to a checker that looks for symmetry.
static void side_by_side(long count, void* (*body)(void*)) {
  pthread_t threads[16];
  for (long i = 0; i < count; ++i) pthread_create(&threads[i], 0, body, (void*)i);
  for (long i = 0; i < count; ++i) pthread_join(threads[i], 0);
}

// Two threads each add the other's number to their own, five times.
static void* fibonacci_thread(void* number) {
  const long me = (long)number;
  for (int i = 0; i < 5; ++i)
    STORE(cells[me], LOAD(cells[me], ACQUIRE) + LOAD(cells[1 - me], ACQUIRE) + 1, RELEASE);
  return 0;
}
static void fibonacci(void) { side_by_side(2, fibonacci_thread); }

static void* increments_thread(void* number) {
  for (int i = 0; i < 4; ++i) __atomic_fetch_add(&cells[0], (long)number, __ATOMIC_RELAXED);
  return 0;
}
static void increments(void) { side_by_side(3, increments_thread); }

// Each thread swaps its own number for the next.
static void* rotation_thread(void* number) {
  long expected = (long)number;
  SWAP(cells[0], expected, (long)number + 1, RELAXED);
  return 0;
}
static void rotation(void) { side_by_side(10, rotation_thread); }

static void* readers_thread(void* number) {
  if ((long)number == 13) STORE(cells[0], 1, RELAXED);
  if ((long)number != 13) LOAD(cells[0], RELAXED);
  return 0;
}
static void readers(void) { side_by_side(14, readers_thread); }

// One thread looks for the last zero, while each of the others fills a cell from the one before.
static void* last_zero_thread(void* number) {
  const long me = (long)number;
  if (me != 0) STORE(cells[me], LOAD(cells[me - 1], ACQUIRE) + 1, RELEASE);
  for (long i = 12; me == 0 && LOAD(cells[i], ACQUIRE) != 0; --i) {
  }
  return 0;
}
static void last_zero(void) { side_by_side(13, last_zero_thread); }

// Store buffering, three times over, with every access in the single order.
static void* buffering_thread(void* number) {
  const long me = (long)number;
  for (long i = 1; i <= 3; ++i) {
    STORE(cells[me], i, SEQ_CST);
    LOAD(cells[(me + 1) % 3], SEQ_CST);
  }
  return 0;
}
static void buffering(void) { side_by_side(3, buffering_thread); }

static void* mutex_thread(void* number) {
  for (int i = 0; i < 2; ++i) {
    pthread_mutex_lock(&mutex);
    guarded += (long)number;
    pthread_mutex_unlock(&mutex);
  }
  return 0;
}
static void mutex_counter(void) {
  side_by_side(4, mutex_thread);
  assert(guarded == 12);
}

static void* ticket_thread(void* number) {
  const long ticket = __atomic_fetch_add(&cells[0], 1, __ATOMIC_RELAXED);
  while (LOAD(cells[1], ACQUIRE) != ticket) {
  }
  guarded += (long)number;
  STORE(cells[1], ticket + 1, RELEASE);
  return 0;
}
static void ticket_lock(void) {
  side_by_side(4, ticket_thread);
  assert(guarded == 6);
}

// Treiber's stack. The first cell is its top, and each of the others a node's link.
static void* stack_thread(void* number) {
  const long me = (long)number;
  long top = LOAD(cells[0], ACQUIRE);
  if (me < 3) {
    do STORE(cells[me + 1], top, RELAXED);
    while (!SWAP(cells[0], top, me + 1, RELEASE));
  } else {
    while (top != 0 && !SWAP(cells[0], top, LOAD(cells[top], RELAXED), ACQUIRE))
      top = LOAD(cells[0], ACQUIRE);
  }
  return 0;
}
static void stack(void) { side_by_side(5, stack_thread); }

// NOLINTEND
