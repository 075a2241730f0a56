#include "process.hpp"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>
#include <stdexcept>

namespace heddle::bench {
namespace {

Measure run(const std::function<void()>& child) {
  int ends[2];
  std::fflush(stdout);
  const pid_t pid = pipe(ends) == 0 ? fork() : -1;
  if (pid < 0) throw std::runtime_error("cannot start a process");
  if (pid == 0) {
    dup2(ends[1], STDOUT_FILENO);
    try {
      child();
    } catch (const std::exception& error) {
      std::fprintf(stderr, "%s\n", error.what());
      _exit(127);
    }
    _exit(0);
  }
  close(ends[1]);
  Measure result;
  char buffer[4096];
  for (ssize_t got = 0; (got = read(ends[0], buffer, sizeof buffer)) > 0;) {
    result.output.append(buffer, static_cast<std::size_t>(got));
  }
  close(ends[0]);
  int status = 0;
  rusage usage{};
  wait4(pid, &status, 0, &usage);
  for (const timeval& time : {usage.ru_utime, usage.ru_stime}) {
    result.seconds += static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_usec) / 1e6;
  }
  result.bytes = static_cast<double>(usage.ru_maxrss) * 1024;
  result.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  return result;
}

}  // namespace

Measure measure(const std::vector<std::string>& command, int repeats) {
  std::vector<char*> argv(command.size() + 1);
  for (std::size_t i = 0; i < command.size(); ++i) argv[i] = const_cast<char*>(command[i].c_str());
  Measure best;
  for (int i = 0; i < repeats; ++i) {
    Measure next = run([&] {
      execvp(argv[0], argv.data());
      throw std::runtime_error("cannot run " + command[0]);
    });
    if (i == 0 || next.seconds < best.seconds) best = std::move(next);
  }
  return best;
}

void in_child(const std::function<void()>& work) {
  if (run(work).status != 0) throw std::runtime_error("could not write a history");
}

}  // namespace heddle::bench
