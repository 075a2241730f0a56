// Stands for a library that was built without heddle_instrument.
#include <atomic>
#include <memory>

long uninstrumented_add(std::atomic<long>& word, long amount) { return word.fetch_add(amount); }

namespace {

const auto registry = std::make_unique<std::unique_ptr<long>>();

}  // namespace

void uninstrumented_keep(long value) { *registry = std::make_unique<long>(value); }
