#include "turns.hpp"

#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <stdexcept>
#include <utility>

namespace heddle::bench {
namespace {

// A message of one byte hands the turn over. Any other is a `Result`.
bool hand_over(int socket) { return send(socket, "", 1, MSG_NOSIGNAL) == 1; }

[[noreturn]] void play(const Player& player, int socket) {
  const auto await_turn = [socket] {
    char turn = 0;
    if (recv(socket, &turn, 1, 0) != 1) _exit(1);
  };
  try {
    await_turn();
    const Pause pause = [&] {
      hand_over(socket);
      await_turn();
    };
    for (const Result& result : player.play(pause)) {
      if (send(socket, &result, sizeof result, MSG_NOSIGNAL) != sizeof result) _exit(1);
    }
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}: {}\n", player.name, error.what());
    _exit(1);
  }
  _exit(0);
}

struct Process {
  pid_t pid;
  int socket;  // -1 once it has ended
  std::vector<Result> results{};
};

// Returns whether it has more to do.
bool give_turn(Process& process, const Player& player) {
  hand_over(process.socket);
  Result result;
  ssize_t size = 0;
  while ((size = recv(process.socket, &result, sizeof result, 0)) == sizeof result) {
    process.results.push_back(result);
  }
  if (size == 1) return true;
  close(std::exchange(process.socket, -1));
  int status = 0;
  if (waitpid(process.pid, &status, 0) < 0 || status != 0)
    throw std::runtime_error(player.name + " failed");
  return false;
}

}  // namespace

std::vector<Result> take_turns(std::span<const Player> players) {
  std::fflush(nullptr);
  std::vector<Process> processes;
  for (const Player& player : players) {
    std::array<int, 2> ends{};
    const pid_t pid = socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends.data()) == 0 ? fork() : -1;
    if (pid < 0) throw std::runtime_error("cannot start a process");
    close(ends[pid == 0 ? 0 : 1]);
    if (pid == 0) play(player, ends[1]);
    processes.push_back({pid, ends[0]});
  }
  for (std::size_t playing = players.size(); playing > 0;) {
    for (std::size_t i = 0; i < players.size(); ++i) {
      if (processes[i].socket >= 0 && !give_turn(processes[i], players[i])) --playing;
    }
  }
  std::vector<Result> results;
  for (const Process& process : processes)
    results.insert(results.end(), process.results.begin(), process.results.end());
  return results;
}

}  // namespace heddle::bench
