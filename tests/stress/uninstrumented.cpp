// Stands for a library that was built without heddle_instrument.
#include <atomic>

long uninstrumented_add(std::atomic<long>& word, long amount) { return word.fetch_add(amount); }
