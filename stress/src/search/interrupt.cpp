#include "search/interrupt.hpp"

#include <csignal>
#include <ctime>
#include <initializer_list>

namespace heddle::detail {
namespace {

constinit volatile std::sig_atomic_t first_at = 0;

// `timeout` and some CI runners send one signal twice, to the process and to its group. Only one
// that comes clearly later is a second request.
void on_interrupt(int signal) {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const auto seconds = static_cast<std::sig_atomic_t>(now.tv_sec + 1);
  if (first_at == 0) first_at = seconds;
  if (seconds - first_at < 2) return;
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

}  // namespace

void catch_interrupts() {
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, on_interrupt);
}

bool interrupted() { return first_at != 0; }

}  // namespace heddle::detail
