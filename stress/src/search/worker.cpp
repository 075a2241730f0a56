#include "search/worker.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <ctime>
#include <vector>

#include "core/layout.hpp"
#include "core/sanitizer.hpp"
#include "hooks/crashes.hpp"
#include "hooks/frameworks.hpp"
#include "plan/subject.hpp"

namespace heddle::detail {
namespace {

using namespace std::chrono_literals;

constexpr std::chrono::milliseconds kPoll = 10ms;
constexpr std::size_t kOutputKept = 4000;

std::chrono::nanoseconds cpu_time(pid_t pid) {
  clockid_t clock{};
  timespec time{};
  if (clock_getcpuclockid(pid, &clock) == 0) clock_gettime(clock, &time);
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

[[noreturn]] void throw_errno(const char* what) {
  throw std::system_error(errno, std::generic_category(), what);
}

}  // namespace

void Worker::start(const Job& job, const Watchdog& watchdog) {
  journal_.reset();
  output_.clear();
  is_supervisor = true;
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) throw_errno("cannot make a pipe for a worker");
  std::fflush(nullptr);
  const pid_t supervisor = getpid();
  const pid_t pid = fork();
  if (pid == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != supervisor) _exit(1);
    const rlimit no_core{0, 0};
    setrlimit(RLIMIT_CORE, &no_core);
    std::signal(SIGINT, SIG_IGN);
    std::signal(SIGTERM, SIG_IGN);
    dup2(ends[1], STDOUT_FILENO);
    dup2(ends[1], STDERR_FILENO);
    std::setvbuf(stdout, nullptr, _IONBF, 0);
    work(job);
  }
  close(ends[1]);
  if (pid < 0) {
    close(ends[0]);
    throw_errno("cannot start a worker");
  }
  pid_ = pid;
  pipe_ = ends[0];
  fcntl(pipe_, F_SETFL, O_NONBLOCK);
  watchdog_ = watchdog;
  hung_ = false;
  heartbeat_ = 0;
  watched_at_ = Clock::now();
  cpu_at_beat_ = cpu_ = asleep_ = {};
}

void Worker::become(const Job& job) {
  journal_.reset();
  std::fflush(nullptr);
  work(job);
}

[[gnu::noinline]] void Worker::work(const Job& job) {
  detail::journal = &*journal_;
  worker_frame = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
  sanitizer::hide();
  catch_crashes();
  try {
    catch_assertions();
    job();
  } catch (const UsageError& error) {
    fail(FaultKind::misuse, error.what());
  } catch (const std::exception& error) {
    // The code under test is called under a handler of its own.
    fail(FaultKind::misuse, fmt::format("an exception outside the structure: {}", error.what()));
  } catch (...) {
    fail(FaultKind::misuse, "an exception outside the structure");
  }
  journal_->finished = true;
  end_worker(0);
}

FaultKind Worker::run(const Job& job, const Watchdog& watchdog) {
  start(job, watchdog);
  while (running()) tend({this, 1});
  return journal_->fault;
}

void Worker::tend(std::span<Worker> workers) {
  std::vector<pollfd> pipes;
  for (const Worker& worker : workers) pipes.push_back({worker.pipe_, POLLIN, 0});
  poll(pipes.data(), pipes.size(), static_cast<int>(kPoll.count()));
  for (Worker& worker : workers) {
    if (worker.running()) worker.reap(worker.drain() ? WNOHANG : 0);
    if (worker.running()) worker.watch();
  }
}

// Returns false once the pipe is closed, which is when the worker exits.
bool Worker::drain() {
  std::array<char, 1 << 16> buffer;  // NOLINT: filled by read
  const ssize_t size = read(pipe_, buffer.data(), buffer.size());
  if (size > 0) output_.append(buffer.data(), static_cast<std::size_t>(size));
  if (output_.size() > kOutputKept) output_.erase(0, output_.size() - kOutputKept);
  return size != 0;
}

void Worker::reap(int flags) {
  int status = 0;
  pid_t ended = 0;
  do {
    ended = waitpid(pid_, &status, flags);
  } while (ended < 0 && errno == EINTR);
  if (ended == 0) return;
  drain();
  close(pipe_);
  pipe_ = -1;
  pid_ = 0;
  if (journal_->finished || journal_->fault != FaultKind::none) return;

  if (WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL) {
    journal_->fault = FaultKind::uncontrolled;
    journal_->summary.assign("A worker was killed from outside, perhaps for lack of memory.");
    return;
  }
  journal_->fault = FaultKind::crash;
  journal_->summary.assign(
      WIFSIGNALED(status)
          ? fmt::format("The process died of a signal: {}.", strsignal(WTERMSIG(status)))
          : fmt::format("The code under test exited with status {}.", WEXITSTATUS(status)));
}

void Worker::kill() {
  if (!running()) return;
  ::kill(pid_, SIGKILL);
  reap(0);
}

// CPU time, so that a loaded machine is not taken for a hang.
void Worker::watch() {
  const Clock::time_point now = Clock::now();
  if (now - watched_at_ < kPoll) return;
  // A long gap means that the supervisor was stopped too.
  const auto elapsed =
      std::min<std::chrono::nanoseconds>(now - std::exchange(watched_at_, now), 5 * kPoll);
  const std::chrono::nanoseconds before = std::exchange(cpu_, cpu_time(pid_));
  const std::uint64_t heartbeat = journal_->heartbeat.load(std::memory_order_relaxed);
  if (std::exchange(heartbeat_, heartbeat) != heartbeat) {
    cpu_at_beat_ = cpu_;
    asleep_ = {};
    return;
  }
  if (journal_->own_time.load(std::memory_order_relaxed)) {
    cpu_at_beat_ += cpu_ - before;
    return;
  }
  if ((cpu_ - before) * 20 < elapsed) asleep_ += elapsed;

  const double seconds = std::chrono::duration<double>(watchdog_.limit).count();
  if (cpu_ - cpu_at_beat_ > watchdog_.limit) {
    end_hang(FaultKind::livelock,
             fmt::format("Hang: the code ran for {} s (--hang-time) and {}.", seconds,
                         watchdog_.free_running ? "no call returned" : "met no yield point"));
  } else if (asleep_ > 3 * watchdog_.limit && (watchdog_.free_running || journal_->alone)) {
    end_hang(FaultKind::deadlock, fmt::format("Hang: every thread slept for {} s.", 3 * seconds));
  } else if (asleep_ > 3 * watchdog_.limit) {
    end_hang(FaultKind::uncontrolled,
             "A thread sleeps in a system call that heddle does not control, and keeps the other "
             "threads from running. --mode threads can run this code.");
  }
}

void Worker::end_hang(FaultKind kind, std::string_view summary) {
  tgkill(pid_, pid_, kHangSignal);
  pollfd closed{pipe_, 0, 0};
  poll(&closed, 1, 1000);
  journal_->fault = kind;
  kill();
  journal_->summary.assign(summary);
  journal_->fault = kind;
  hung_ = true;
}

}  // namespace heddle::detail
