// Built with -O0, where the hooks are called from functions of <atomic> that are not inlined.
#include <atomic>

namespace support {

long unoptimised_lossy_add(std::atomic<long>& word, long amount) {
  const long before = word;
  word = before + amount;
  return before;
}

long unoptimised_add(std::atomic<long>& word, long amount) { return (word += amount) - amount; }

}  // namespace support
