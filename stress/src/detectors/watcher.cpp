#include "detectors/watcher.hpp"

#include "core/sanitizer.hpp"
#include "detectors/sanitizer_watcher.hpp"

extern "C" [[gnu::weak]] void* __tsan_get_current_report();

namespace heddle::detail {

Sight sight() {
  if (sanitizer::present()) {
    return {false, true, nullptr,
            [](Executor::Body body, bool) { return make_sanitizer_executor(std::move(body)); }};
  }
  return {true, false,
          &__tsan_get_current_report == nullptr
              ? nullptr
              : "this program links ThreadSanitizer, which takes its atomics away from heddle; use "
                "heddle_instrument(target TSAN), or leave -fsanitize=thread out of the link flags",
          [](Executor::Body body, bool real_threads) {
            std::unique_ptr<Executor> fibers = real_threads ? nullptr : make_fiber_executor(body);
            return fibers ? std::move(fibers) : make_handover_executor(std::move(body));
          }};
}

Watcher& choose_watcher(Watcher& own, const Watching& watching) {
  return sanitizer::present() ? start_sanitizer_watcher(watching) : own;
}

}  // namespace heddle::detail
