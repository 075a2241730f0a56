// What a block runs next, given what its schedules have reached so far. They come in *rounds* of a
// few schedules of one scenario. A block learns from nothing but itself and the corpus that the run
// started with, which is why jobs and shards change nothing.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "execution/context.hpp"
#include "search/corpus.hpp"

namespace heddle::detail {

// What a block is given to start from.
struct Heritage {
  std::span<const Find> finds = {};  // of earlier runs
  Reach reach = {};
  std::optional<Genome> suspect = std::nullopt;  // a trial that has failed, and is to be reported
};

// It is plain data, so that it outlasts a worker.
class Learner {
 public:
  // Starts a round, of `fresh` or of something better.
  void next_round(const Context& context, const Heritage& heritage, const Genome& fresh,
                  std::uint64_t seed);
  void replace_round(const Genome& fresh);
  [[nodiscard]] const Genome& genome() const { return find_.genome; }
  [[nodiscard]] bool runs_as_drawn() const { return round_ == Round::fresh; }

  // Readies the round's next schedule, which would otherwise be a new one in `environment`. May
  // change that, and give the start of an earlier schedule to follow.
  struct Start {
    std::span<const Turn> turns = {};
    std::span<const Decision> decisions = {};
  };
  Start begin(const Context& context, std::uint64_t index, Environment& environment,
              std::uint64_t seed);

  // The schedule has passed, at this cost.
  void learn(std::uint64_t work, std::uint64_t seed);

  Coverage seen;
  Corpus corpus;

 private:
  enum class Round : std::uint8_t {
    fresh,
    edited,   // a find's scenario, with a small change
    sequels,  // of a find
    scout,    // runs a whole stream once, to see which of its calls are out of the ordinary
    grown,    // starts just before one of those
  };

  bool stays();
  bool inherit(const Context& context, const Heritage& heritage, Rng& rng);
  bool vary(bool grown_too, bool edits_too, Rng& rng);
  void grow(const Genome& fresh, const Reach& reach, Rng& rng);
  void nudge(Rng& rng);
  void mark_stream(Rng& rng);

  Round round_ = Round::fresh;
  Find find_;
  std::uint32_t rounds_ = 0;
  std::uint32_t schedules_ = 0;  // of this round
  std::uint32_t twists_left_ = 0;
  std::uint32_t stays_ = 0;
  std::uint64_t scenario_work_ = 0;
  bool keeps_start_ = false;  // `find_.environment` has what a checkpoint depends on
  Log<Turn, 64> turns_;

  Genome stream_;  // that was scouted last, in this environment
  Environment stream_environment_;
  Log<std::uint32_t, 12> marks_;  // leads into it that are yet to be tried
  std::uint64_t usual_work_ = 0;
  std::uint64_t grown_work_ = 0;
};

}  // namespace heddle::detail
