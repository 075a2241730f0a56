#include "measure.hpp"

#include <fmt/core.h>
#include <malloc.h>

#include <unistd.h>

#include <algorithm>
#include <ctime>
#include <fstream>
#include <latch>
#include <stdexcept>
#include <thread>
#include <tuple>

#include "turns.hpp"

namespace heddle::bench {
namespace {

constexpr std::size_t batch_size = 2048;
constexpr std::size_t range_batch_size = 32;
constexpr std::size_t slices = 6;  // Of each filling and each workload.
constexpr std::size_t most_bytes_a_key = 150;

double resident_bytes() {
  malloc_trim(0);
  double pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * static_cast<double>(sysconf(_SC_PAGESIZE));
}

// One thread's share of a workload. Drawing the operations is not timed.
struct alignas(64) Worker {
  void run(Subject& subject, std::span<const Operation> batch) {
    const double start = now();
    subject.run(batch, sums);
    seconds += now() - start;
    operations += batch.size();
  }

  double now() const {
    timespec time{};
    clock_gettime(wall_clock ? CLOCK_MONOTONIC : CLOCK_THREAD_CPUTIME_ID, &time);
    return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) * 1e-9;
  }

  unsigned index;
  bool wall_clock;
  double seconds = 0;
  std::size_t operations = 0;
  Checksums sums{};
};

class Trial {
 public:
  Trial(const KeySet& keys, const SubjectType& type, const Settings& settings, const Pause& pause)
      : keys_(keys), type_(type), settings_(settings), pause_(pause) {}

  std::vector<Result> run(const Experiment& experiment) {
    std::vector<Result> results;
    if (const Result filled = fill(experiment); !filled.benchmark.empty()) results = {filled};
    for (const Workload& workload : experiment.workloads) {
      if ((workload.kinds() & ~type_.kinds) != 0) {
        sit_out(workload.is_skewed() ? 3 : 2);
        continue;
      }
      // A map that adapts is warmed up, and then timed through a whole cycle of its rebuilds.
      const std::size_t warm_up = workload.is_skewed() ? type_.adapts_within * keys_.size() : 0;
      if (workload.is_skewed()) play(workload, 1, warm_up);
      results.push_back(play(workload, 1, warm_up * 3 / 10));
      if (&workload == experiment.workloads.data()) results.back().path_length = path(workload);
      if (is_concurrent()) {
        results.push_back(play(workload, settings_.cores, warm_up * 4 / 10 / settings_.cores));
      } else {
        sit_out(1);
      }
    }
    if (subject_->final_checksum() != contents_) throw std::runtime_error("it has the wrong keys");
    std::ignore = subject_.release();  // The process is about to end.
    return results;
  }

 private:
  bool is_concurrent() const {
    return settings_.cores > 1 && type_.role != SubjectType::Role::sequential;
  }

  // Keeps in step with the other subjects.
  void sit_out(std::size_t workloads) const {
    for (std::size_t slice = 0; slice < workloads * slices; ++slice) pause_();
  }

  // Calls `work(worker, slice)` on each thread, for the slices from 1 up.
  Result on_threads(std::string_view benchmark, unsigned threads, auto work) {
    std::vector<Worker> workers;
    workers.reserve(threads);
    for (unsigned index = 0; index < threads; ++index)
      workers.push_back({index, settings_.wall_clock});
    for (std::size_t slice = 1; slice <= slices; ++slice) {
      pause_();
      std::latch start(threads);
      std::vector<std::jthread> running;
      running.reserve(threads);
      for (Worker& worker : workers) {
        running.emplace_back([&] {
          subject_->on_this_thread([&] {
            start.arrive_and_wait();
            work(worker, slice);
          });
        });
      }
    }
    Result result{benchmark, type_.name, keys_.size(), threads};
    for (const Worker& worker : workers) {
      result.operations_a_second += static_cast<double>(worker.operations) / worker.seconds;
      contents_ += worker.sums.added;
    }
    return result;
  }

  Result fill(const Experiment& experiment) {
    const double bytes_before = resident_bytes();
    const auto size = static_cast<double>(keys_.size());
    Result result{experiment.filling_name, type_.name, keys_.size()};
    if (experiment.filling == Experiment::Filling::in_bulk) {
      const Worker clock{0, settings_.wall_clock};
      const double start = clock.now();
      subject_ = type_.make(keys_.bits(), keys_.sorted());
      result.operations_a_second = size / (clock.now() - start);
      contents_ = keys_.sum(0, keys_.size());
    } else {
      subject_ = type_.make(keys_.bits(), {});
      const unsigned threads =
          experiment.filling == Experiment::Filling::every_core ? settings_.cores : 1;
      result = on_threads(result.benchmark, threads, [&](Worker& worker, std::size_t slice) {
        insert_share(worker, threads, slice);
      });
    }
    if (contents_ != keys_.sum(0, keys_.size())) throw std::runtime_error("it refused a new key");
    // In a small map, the threads' stacks and arenas would be most of it.
    if (size >= 1e6) result.bytes_a_key = (resident_bytes() - bytes_before) / size;
    result.moves_an_insert = static_cast<double>(subject_->moves()) / size;
    return result;
  }

  void insert_share(Worker& worker, unsigned threads, std::size_t slice) {
    std::vector<Operation> batch;
    const std::size_t end = keys_.size() * slice / slices;
    for (std::size_t number = keys_.size() * (slice - 1) / slices + worker.index; number < end;
         number += threads) {
      batch.push_back({Operation::Kind::insert, keys_.key(number)});
      if (batch.size() < batch_size && number + threads < end) continue;
      worker.run(*subject_, batch);
      batch.clear();
    }
  }

  Result play(const Workload& workload, unsigned threads, std::size_t fewest_operations) {
    std::atomic<bool> wrong = false;
    const Result result =
        on_threads(workload.name, threads, [&](Worker& worker, std::size_t slice) {
          Generator generator(keys_, workload, (seed_ + worker.index) * slices + slice);
          worker.sums.answered = 0;
          std::vector<Operation> batch(workload.is_ranged() ? range_batch_size : batch_size);
          const double seconds = settings_.seconds * (workload.is_skewed() ? 4 : 1);
          // The others have had the caches meanwhile. Long slices need no help, and must miss no
          // rebuild.
          Worker untimed = worker;
          while (fewest_operations == 0 &&
                 (untimed.seconds - worker.seconds) * slices < settings_.seconds) {
            generator.fill(batch);
            untimed.run(*subject_, batch);
          }
          worker.sums = untimed.sums;
          while (worker.seconds * slices < seconds * static_cast<double>(slice) ||
                 worker.operations * slices < fewest_operations * slice) {
            generator.fill(batch);
            worker.run(*subject_, batch);
          }
          if (workload.only_reads() && worker.sums.answered != generator.expected()) wrong = true;
        });
    seed_ += threads;
    if (wrong) throw std::runtime_error(fmt::format("it gave wrong answers in {}", workload.name));
    return result;
  }

  double path(const Workload& workload) {
    std::vector<Operation> sample(10 * batch_size);
    Generator(keys_, workload, 0).fill(sample);
    return subject_->path_length(sample).value_or(0);
  }

  const KeySet& keys_;
  const SubjectType& type_;
  const Settings& settings_;
  const Pause& pause_;
  std::unique_ptr<Subject> subject_;
  Key contents_ = 0;
  std::uint64_t seed_ = 1;
};

}  // namespace

std::vector<Result> measure(const Experiment& experiment, const KeySet& keys,
                            std::span<const SubjectType> types, const Settings& settings) {
  std::vector<Player> players;
  for (const SubjectType& type : types) {
    players.push_back(
        {fmt::format("{} on {} keys", type.name, keys.size()),
         [&](const Pause& pause) { return Trial(keys, type, settings, pause).run(experiment); }});
  }
  const auto free_bytes =
      static_cast<std::size_t>(sysconf(_SC_AVPHYS_PAGES) * sysconf(_SC_PAGESIZE));
  const std::size_t at_once = std::max<std::size_t>(free_bytes / most_bytes_a_key / keys.size(), 1);
  std::vector<Result> results;
  for (std::span<const Player> rest = players; !rest.empty();) {
    const std::size_t count = std::min(at_once, rest.size());
    std::ranges::copy(take_turns(rest.first(count)), std::back_inserter(results));
    rest = rest.subspan(count);
  }
  return results;
}

}  // namespace heddle::bench
