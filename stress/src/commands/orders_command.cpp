// `--prove --mutate`: which memory orders does the proof need? Each line of atomics gets the
// weakest order under which it still holds with all else as written. Those need not hold together,
// since two orders may each do the other's job, so a set that does is then built up line by line.
#include <fmt/format.h>

#include <algorithm>
#include <heddle/histories/detail/text.hpp>

#include "commands/commands.hpp"
#include "report/table.hpp"
#include "search/proof.hpp"

namespace heddle::detail {
namespace {

using Clock = std::chrono::steady_clock;
using Site = AtomicSites::Entry;

// The orders that would weaken a site, the weakest first.
std::vector<Order> weaker_than(const Site& site) {
  const Order written = site.strongest();
  std::vector<Order> orders;
  for (const Order order : {Order::relaxed, Order::acquire, Order::release, Order::acq_rel}) {
    if (order != written && (!acquires(order) || site.acquires) &&
        (!releases(order) || site.releases))
      orders.push_back(order);
  }
  return orders;
}

class OrderSearch {
 public:
  OrderSearch(const Context& context, const Presentation& presentation, Clock::time_point start)
      : context_(context), presentation_(presentation), sites_(context.sites->reached()) {
    context_.mutation = Mutation::to_limits();
    if (context.options.time) deadline_ = start + *context.options.time;
  }

  std::vector<StressResult::NeededOrder> run() {
    std::vector<StressResult::NeededOrder> lines;
    std::vector<std::vector<Order>> enough(sites_.size());  // not known to fail
    lines.reserve(sites_.size());
    for (std::size_t i = 0; i < sites_.size(); ++i) lines.push_back(alone(*sites_[i], enough[i]));

    for (std::size_t i = 0; i < sites_.size(); ++i) {
      if (!enough[i].empty()) sites_[i]->limit = enough[i].front();
    }
    const auto weakened = std::ranges::count_if(enough, [](const auto& e) { return !e.empty(); });
    if (weakened > 1 && attempt("all together") != "") one_by_one(enough);
    for (std::size_t i = 0; i < sites_.size(); ++i) {
      const Order limit = sites_[i]->limit;
      lines[i].together = name(limit != Order::seq_cst ? limit : sites_[i]->strongest());
    }
    return lines;
  }

  [[nodiscard]] bool decided() const { return decided_; }

 private:
  StressResult::NeededOrder alone(Site& site, std::vector<Order>& enough) {
    StressResult::NeededOrder line{site.location(), site.is_fence, name(site.strongest())};
    line.weakest = line.written;
    for (const Order order : weaker_than(site)) {
      if (!enough.empty()) {
        if (limited(enough.front(), order) == enough.front()) enough.push_back(order);
        continue;
      }
      site.limit = order;
      const std::optional<std::string> failure = attempt(line.site);
      if (failure == "") {
        line.weakest = name(order);
        enough.push_back(order);
      } else {
        line.weaker.push_back({name(order), failure.value_or("")});
      }
    }
    site.limit = Order::seq_cst;
    return line;
  }

  void one_by_one(const std::vector<std::vector<Order>>& enough) {
    for (Site* const site : sites_) site->limit = Order::seq_cst;
    for (std::size_t i = 0; i < sites_.size(); ++i) {
      const bool holds = std::ranges::any_of(enough[i], [&](Order order) {
        sites_[i]->limit = order;
        return attempt("together with " + sites_[i]->location()) == "";
      });
      if (!holds) sites_[i]->limit = Order::seq_cst;
    }
  }

  // The kind of failure under the sites' present limits, empty for a proof, or else nothing.
  std::optional<std::string> attempt(const std::string& what) {
    if (presentation_.status) {
      presentation_.status(fmt::format(
          "{}: weakening {}", printable(context_.subject.definition.name), printable(what)));
    }
    if (deadline_) context_.options.time = *deadline_ - Clock::now();
    const Proof proof = prove(context_, nullptr);
    const std::optional<Finding>& fault = proof.search.fault;
    if (fault && is_failure(fault->kind)) return std::string(name(fault->kind));
    if (is_proof(context_, proof)) return "";
    decided_ = false;
    return std::nullopt;
  }

  Context context_;
  const Presentation& presentation_;
  std::vector<Site*> sites_;
  std::optional<Clock::time_point> deadline_;
  bool decided_ = true;
};

std::string orders_report(const std::vector<StressResult::NeededOrder>& lines) {
  std::vector<Row> rows = {{"", "line", "written", "alone", "together", "if weaker"}};
  for (const StressResult::NeededOrder& line : lines) {
    const auto shown = [&](const std::string& order) {
      return !line.fence ? order : order == "relaxed" ? "no fence" : order + " fence";
    };
    std::vector<std::string> failures;
    failures.reserve(line.weaker.size());
    for (const auto& [order, kind] : line.weaker)
      failures.push_back(fmt::format("{}: {}", shown(order), kind.empty() ? "undecided" : kind));
    rows.push_back({"", printable(line.site), shown(line.written), shown(line.weakest),
                    shown(line.together), fmt::format("{}", fmt::join(failures, "; "))});
  }
  return "  the weakest orders under which that still holds, for each line alone and for all "
         "together:\n" +
         indented(render_table(rows)) +
         "  These are enough only for the sizes proved, and on the same assumptions. A larger "
         "test, or\n  what callers pass through the structure, may need more.\n";
}

}  // namespace

StressResult find_needed_orders(Context context, const Presentation& presentation) {
  const Clock::time_point start = Clock::now();
  context.sites = std::make_shared<AtomicSites>();
  StressResult result = prove_and_report(context, presentation);
  if (!result.passed()) return result;

  OrderSearch search(context, presentation, start);
  result.orders = search.run();
  result.report += orders_report(*result.orders);
  if (!search.decided()) {
    result.verdict = StressResult::Verdict::unknown;
    result.message = "some weaker orders were left undecided";
    result.report += fmt::format("{}: unknown: {}\n", printable(result.name), result.message);
  }
  return result;
}

}  // namespace heddle::detail
