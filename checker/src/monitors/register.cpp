// Registers with no cas, on which no value is written twice (Gibbons and Korach, "Testing shared
// memories"). Each value's write and reads must be contiguous, so no two cores may overlap, and a
// value with no core needs a gap outside them all.
#include "monitors/monitor.hpp"

namespace heddle::detail {
namespace {

class RegisterMonitor final : public Monitor {
 public:
  RegisterMonitor(const Encoding& encoding, Budget& budget)
      : encoding_(encoding), budget_(budget) {}

  Finding run(std::span<const Step> steps, Order order) override {
    steps_ = steps;
    if (!gather_writes()) return {};
    if (const Finding finding = gather_reads(); finding.failed()) return finding;
    if (const Finding finding = place(); finding.failed()) return finding;
    if (order != nullptr) linearize(*order);
    return Finding::pass();
  }

 private:
  // Times here are ranks plus one, so that the initial value can be written at 0.
  struct Cluster {
    Position write = none;
    Position first_to_return = none;
    Position last_called = none;
    std::uint32_t m = 0;
    std::uint32_t big_m = 0;
    std::uint32_t gap = 0;

    bool has_core() const { return m < big_m; }
  };

  bool gather_writes() {
    for (const Step& step : steps_) {
      if (step.code > Code::write || (step.observer && step.blind)) return false;
    }
    if (cluster_of_.size() < encoding_.values.size()) {
      budget_.assign(cluster_of_, encoding_.values.size());
    }
    for (const Step& step : steps_) cluster_of_[step.a] = none;
    cluster_of_[encoding_.initial] = 0;
    clusters_.reserve(steps_.size() + 1);
    clusters_.assign(1, {});
    for (Position position = 0; position < steps_.size(); ++position) {
      budget_.tick();
      const Step& step = steps_[position];
      if (step.code != Code::write) continue;
      if (cluster_of_[step.a] != none) return false;
      cluster_of_[step.a] = static_cast<std::uint32_t>(clusters_.size());
      const std::uint32_t m = step.pending() ? never : step.ret + 1;
      clusters_.push_back({position, position, position, m, step.call + 1});
    }
    return true;
  }

  Finding gather_reads() {
    for (Position position = 0; position < steps_.size(); ++position) {
      budget_.tick();
      const Step& step = steps_[position];
      if (step.code != Code::read) continue;
      if (cluster_of_[step.a] == none) return Finding::fail(position);
      Cluster& cluster = clusters_[cluster_of_[step.a]];
      if (cluster.write != none && step.ret < steps_[cluster.write].call) {
        return Finding::fail(position);
      }
      if (step.ret + 1 < cluster.m) {
        cluster.m = step.ret + 1;
        cluster.first_to_return = position;
      }
      if (step.call + 1 > cluster.big_m) {
        cluster.big_m = step.call + 1;
        cluster.last_called = position;
      }
    }
    return {};
  }

  // Gives each cluster the gap of its write. A pending write that nobody read goes after the rest.
  Finding place() {
    sorter_.sort(
        clusters_.size(), [&](std::uint32_t i) { return clusters_[i].m; }, sorted_, budget_);
    const Cluster* last_core = nullptr;
    for (const std::uint32_t i : sorted_) {
      Cluster& cluster = clusters_[i];
      if (last_core != nullptr && cluster.m < last_core->big_m) {
        if (cluster.big_m > last_core->m) {
          return Finding::fail(last_core->last_called, cluster.first_to_return,
                               cluster.last_called);
        }
        cluster.gap = last_core->m - 1;
      } else {
        cluster.gap = cluster.m == 0 ? 0 : cluster.m - 1;
        if (cluster.has_core()) last_core = &cluster;
      }
    }
    return {};
  }

  void linearize(std::vector<Position>& order) {
    const auto turn = [&](std::uint32_t i) {
      return i == 0 ? 0 : 1 + std::uint64_t{clusters_[i].gap} * 2 + clusters_[i].has_core();
    };
    sorter_.sort(clusters_.size(), turn, sorted_, budget_);
    for (std::uint32_t i = 0; i < sorted_.size(); ++i) clusters_[sorted_[i]].gap = i;
    const auto place_of = [&](Position position) {
      const Step& step = steps_[position];
      return std::uint64_t{clusters_[cluster_of_[step.a]].gap} * 2 + step.observer;
    };
    sorter_.sort(steps_.size(), place_of, order, budget_);
  }

  const Encoding& encoding_;
  Budget& budget_;
  std::span<const Step> steps_;
  std::vector<std::uint32_t> cluster_of_;  // by value
  std::vector<Cluster> clusters_;          // the initial value's is first
  std::vector<std::uint32_t> sorted_;
  Sorter sorter_;
};

}  // namespace

std::unique_ptr<Monitor> make_register_monitor(const Encoding& encoding, Budget& budget) {
  return std::make_unique<RegisterMonitor>(encoding, budget);
}

}  // namespace heddle::detail
