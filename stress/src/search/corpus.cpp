#include "search/corpus.hpp"

#include <algorithm>

namespace heddle::detail {
namespace {

// There are far fewer simple features, and each stands for more.
constexpr double kWeightOfSimple = 16;

constexpr double kUsualWork = 1000;

double weight_of_news(const Coverage::News& news, const Coverage& seen, std::uint32_t draws) {
  const double times = seen.hits(news.feature) + draws;
  return (news.simple ? kWeightOfSimple : 1) / (times * times);
}

}  // namespace

void Corpus::consider(const Coverage& seen, std::uint64_t work, Rng& rng) {
  if (seen.news().empty()) return;
  std::size_t index = size();
  if (labels_.full()) {
    constexpr int kRivals = 8;
    index = rng.below(kRoom);
    for (int i = 1; i < kRivals; ++i) {
      const std::size_t rival = rng.below(kRoom);
      if (weight_of(rival, seen) < weight_of(index, seen)) index = rival;
    }
  } else {
    labels_.resize(index + 1);
    finds_.resize(index + 1);
  }

  Label& label = *new (labels_.data() + index) Label;
  for (const Coverage::News& news : seen.news()) label.news.add(news);
  label.thrift = kUsualWork / (kUsualWork + static_cast<double>(work));
  label.grown = journal->scenario.is_grown();
  Find& find = *new (finds_.data() + index) Find;
  find.genome = journal->scenario;
  find.environment = journal->environment;
  for (const Turn& turn : journal->turns.items()) {
    if (find.turns.full()) break;
    find.turns.add(turn);
  }
  for (const Decision& decision : journal->decisions.items()) find.decisions.add(decision);
}

double Corpus::weight_of(std::size_t index, const Coverage& seen) const {
  const Label& label = labels_.items()[index];
  double weight = 0;
  for (const Coverage::News& news : label.news.items())
    weight = std::max(weight, weight_of_news(news, seen, label.draws));
  return weight * label.thrift;
}

Find Corpus::at(std::size_t index, const Coverage& seen) const {
  const Label& label = labels_.items()[index];
  const auto weight = [&](const Coverage::News& news) {
    const auto place = static_cast<std::uint64_t>(&news - label.news.data());
    const double luck = Rng(derive(label.draws, place)).below(1U << 30);
    return weight_of_news(news, seen, 0) * luck * luck;
  };
  const Coverage::News& rarest = *std::ranges::max_element(label.news.items(), {}, weight);
  Find find = finds_.items()[index];
  if (rarest.turns > find.turns.items().size()) return find;
  find.turns.resize(rarest.turns);
  if (rarest.turns != 0) find.turns.items().back().until = rarest.reached;
  return find;
}

bool Corpus::draw(Find& drawn, const Coverage& seen, bool grown_too, Rng& rng) {
  std::array<double, kRoom> up_to{};
  double total = 0;
  for (std::size_t index = 0; index < size(); ++index)
    up_to[index] = total += grown_too || !labels_.items()[index].grown ? weight_of(index, seen) : 0;
  if (total == 0) return false;
  const auto index = static_cast<std::size_t>(
      std::upper_bound(up_to.data(), up_to.data() + size(), total * rng.below(1U << 30) * 0x1p-30) -
      up_to.data());
  ++labels_.items()[index].draws;
  drawn = at(index, seen);
  return true;
}

}  // namespace heddle::detail
