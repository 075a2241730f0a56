// Stands for a library that was built without heddle_instrument.
#pragma once

#include <atomic>

namespace prebuilt {

void lock(std::atomic<bool>& taken);
void unlock(std::atomic<bool>& taken);

// From a pool that it has mapped.
long* take();
void give(long* block);

// Allocates blocks, and keeps them in each of the places that a library may.
void keep_for_itself();

long* create();

}  // namespace prebuilt
