// What the search learns from its schedules, what it keeps, and what a pass says of it.

#include <algorithm>
#include <cassert>
#include <filesystem>
#include <thread>

#include "sites.hpp"
#include "support.hpp"
#include "support/catch.hpp"

using namespace support;

namespace {

// The last thread must look after some other has begun, and before any has finished.
heddle::Program crowd() {
  return heddle::Program("crowd", [] {
    static volatile int begun = 0;
    static volatile int finished = 0;
    std::vector<std::jthread> all;
    all.reserve(31);
    for (int i = 0; i < 30; ++i) {
      all.emplace_back([] {
        begun = 1;
        finished = 1;
      });
    }
    all.emplace_back([] { assert(begun == 0 || finished == 1); });
  });
}

// Each rung is reached only by a switch at one place in the rung before.
template <int kRung>
[[gnu::noinline]] void climb(std::array<Word, 6>& words) {
  words[kRung] = 1;
  if (words[kRung] != 2) return;
  if constexpr (kRung == 5) {
    std::abort();
  } else {
    climb<kRung + 1>(words);
  }
}

heddle::Program ladder() {
  return heddle::Program("ladder", [] {
    std::array<Word, 6> words{};
    Word noise = 0;
    const std::jthread other([&] {
      for (Word& word : words) {
        for (int i = 0; i < 3; ++i) ++noise;
        word = 2;
      }
    });
    climb<0>(words);
  });
}

std::string only_file_in(const std::string& folder) {
  const std::filesystem::directory_iterator files(folder);
  return files->path();
}

}  // namespace

TEST_CASE("the odds of an order do not fall with the number of threads, if races are let by") {
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    fails(crowd(), "crash", {.seed = seed, .schedules = 200, .races = false, .shrink = false});
    fails(crowd(), "crash",
          {.seed = seed, .schedules = 200, .suppress = {"learning_test"}, .shrink = false});
  }
  passes(crowd(), {.schedules = 200, .strategy = "uniform", .races = false});
}

TEST_CASE("a schedule that reaches a new site is varied, and so goes deeper than any strategy") {
  fails(ladder(), "crash", {.schedules = 10'000});
  for (const char* const strategy : {"ambush", "surw", "sites", "random"})
    passes(ladder(), {.schedules = 10'000, .strategy = strategy});
}

TEST_CASE("a pass counts the sites that were reached and contended, and names the others") {
  const auto test = heddle::Test<sites::Counter>("counter", heddle::models::Counter{})
                        .op("add", &sites::Counter::add);
  const StressResult result = passes(test);
  REQUIRE(result.sites);
  const StressResult::Sites found = result.sites.value_or(StressResult::Sites{});
  CHECK(found.reached == 3);
  CHECK(found.contended == 2);
  CHECK(!found.growing);
  const std::string unreached = "sites.hpp:" + std::to_string(sites::Counter::kUnreachedLine);
  CHECK(found.unreached == std::vector{unreached});
  has(result.report, "atomic sites: 3 reached, 2 of them contended; none new in the second half");
  has(result.report, "sites never reached: " + unreached + '\n');
  has(passes(test, {.schedules = 1}).report, "still growing");
}

TEST_CASE("short runs that keep a corpus get further than they would without") {
  // Either may be lucky once, so each has several series of runs.
  const auto runs_to_fail = [](bool keeps_corpus) {
    std::uint64_t runs = 0;
    for (std::uint64_t series = 0; series < 4; ++series) {
      const std::string corpus =
          keeps_corpus ? scratch() + "/nightly" + std::to_string(series) : "";
      for (std::uint64_t night = 1; night <= 60; ++night, ++runs) {
        const std::uint64_t seed = 1000 * series + night;
        if (!run(ladder(), {.seed = seed, .schedules = 256, .shrink = false, .corpus = corpus}))
          break;
      }
    }
    return runs;
  };
  CHECK(3 * runs_to_fail(true) < 2 * runs_to_fail(false));
}

TEST_CASE("a corpus brings in nothing that the run's own flags rule out") {
  const auto test = heddle::Test<sites::Locked>("locked", heddle::models::Counter{})
                        .op("add", &sites::Locked::add);
  const std::string folder = scratch() + "/flags";
  passes(test, {.corpus = folder});
  const std::string path = only_file_in(folder);
  std::string text = read_file(path);
  const std::string none = R"("freezes":[])";
  for (std::size_t at = 0; (at = text.find(none, at)) != std::string::npos;)
    text.replace(at, none.size(), R"("freezes":[[1,2],[2,2],[3,2]])");
  write_file(std::filesystem::relative(path, scratch()), text);
  passes(test, {.memory_model = heddle::MemoryModel::sc, .corpus = folder});
}

TEST_CASE("a corpus of the first version is read, and a bad one is refused and left alone") {
  const auto test = word_counter(sound_add);
  const std::string folder = scratch() + "/versions";
  const StressResult fresh = passes(test, {.corpus = folder});
  const std::string path = only_file_in(folder);
  const std::string name = std::filesystem::relative(path, scratch());
  const std::string sample = read_file(SAMPLES "/version-1.corpus");
  write_file(name, sample);
  CHECK(passes(test, {.corpus = folder}).steps != fresh.steps);

  const auto refuses = [&](const std::string& text, const std::string& cause) {
    write_file(name, text);
    refused(run(test, {.corpus = folder}), Verdict::error, path + ": " + cause);
    CHECK(read_file(path) == text);
  };
  const std::string header = sample.substr(0, sample.find('\n') + 1);
  refuses(R"({"heddle-corpus":2,"name":"counter"})", "line 1: this is a corpus of version 2");
  refuses(R"({"heddle-corpus":1,"name":"other"})", "line 1: this is the corpus of");
  refuses(sample.substr(0, header.size() + 40), "line 2: the file ends in the middle");
  refuses(header + R"({"seed":"1","number":"1","values":9,"held":0})", "line 2: ");
  refused(run(test, {.corpus = path}), Verdict::error, "cannot keep a corpus here");
  refused(run(test, {.prove = true, .corpus = folder}), Verdict::error, "--corpus does not go");
}
