// Failures repeat, and their files say so when they no longer can.
#include <cstdlib>
#include <thread>

#include "support.hpp"
#include "support/catch.hpp"

namespace {

using namespace support;

const std::string kSample = SAMPLES "/version-1.replay";

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  const std::size_t at = text.find(from);
  REQUIRE(at != std::string::npos);
  return text.replace(at, from.size(), to);
}

StressResult replay_text(const std::string& text) {
  return heddle::replay(word_counter(lossy_add), write_file("edited.replay", text));
}

}  // namespace

TEST_CASE("a seed gives the same failure, whatever the jobs and the executor") {
  const auto test = word_counter([](Word& word, long amount) {
    return std::rand() % 20000 == 0 ? lossy_add(word, amount) : sound_add(word, amount);
  });
  const auto first = fails(test, "not-linearizable", {.seed = 5, .schedules = 50'000});
  CHECK(first.schedules > 256);  // beyond the first block
  for (const heddle::StressOptions& options :
       {heddle::StressOptions{.seed = 5, .schedules = 50'000, .jobs = 3},
        heddle::StressOptions{.seed = 5, .schedules = 50'000, .real_threads = true}}) {
    const auto other = run(test, options);
    CHECK(other.report == first.report);
    CHECK(other.steps == first.steps);
    CHECK(other.history == first.history);  // which is named after its contents
  }
}

TEST_CASE("shards add up to exactly the whole") {
  const auto whole = passes(word_counter(sound_add), {.schedules = 5000});
  StressResult sum;
  for (unsigned shard = 0; shard < 3; ++shard) {
    const auto part = passes(word_counter(sound_add),
                             {.schedules = 5000, .jobs = 2, .shard = shard, .shards = 3});
    CHECK(part.schedules < 2500);
    sum.schedules += part.schedules;
    sum.steps += part.steps;
  }
  CHECK(sum.schedules == 5000);
  CHECK(sum.steps == whole.steps);
}

TEST_CASE("a failure that needs what earlier executions left in a global replays") {
  static Word executions = 0;
  const auto result = fails(threads<Word>({[](Word&) {
                              if (++executions == 3) std::abort();
                            }}),
                            "crash");
  has(result.report, "2 earlier executions");
}

TEST_CASE("a file of version 1 replays") {
  const auto result = heddle::replay(word_counter(lossy_add), kSample);
  INFO(result.report);
  CHECK(result.kind == "not-linearizable");
  CHECK(!result.diverged_at);
  CHECK(result.operations == 2);
}

TEST_CASE("a replay that no longer fits says at which step, and does not pass") {
  const auto result = heddle::replay(word_counter(sound_add), kSample);
  refused(result, Verdict::unknown, "diverged at step 2: the file has a load");
  CHECK(result.diverged_at == 2U);
}

TEST_CASE("a file as people save it replays the same") {
  std::string saved = "\xef\xbb\xbf";
  for (const char c : read_file(kSample)) saved += c == '\n' ? "\r\n\r\n" : std::string(1, c);
  saved.erase(saved.find_last_not_of("\r\n") + 1);
  CHECK(replay_text(replaced(saved, "{", "{\n  \"comment\": [1, {}],\n")).kind ==
        "not-linearizable");
}

TEST_CASE("a damaged file is refused with its line and the cause") {
  const std::string good = read_file(kSample);
  const auto check = [](const std::string& text, const char* cause) {
    refused(replay_text(text), Verdict::error, std::string("edited.replay: line ") + cause);
  };
  check("", "1: the file is empty");
  check("{\"heddle\":1}", "1: this is a history");
  check(replaced(good, "replay\":1", "replay\":3"), "1: this is a replay file of version 3, newer");
  check(replaced(good, "\"counter\"", "\"other\""), "1: this is a failure of \"other\"");
  check(replaced(good, "\"add\"", "\"halve\""), "3: the test has no operation \"halve\"");
  check(replaced(good, "\"thread\":1", "\"thread\":64"), "3: \"thread\" must hold");
  check(replaced(good, "\"turns\":[[", "\"turns\":[[9"), "5: \"turns\" must hold");
  check(good + good, "7: nothing may follow");
  check(std::string(100'000, '{'), "1: ");
  for (std::size_t size = 1; size < good.size() - 1; ++size) {
    INFO(size << " bytes");
    REQUIRE(replay_text(good.substr(0, size)).verdict == Verdict::error);
  }
  refused(heddle::replay(word_counter(lossy_add), scratch() + "/none"), Verdict::error,
          "No such file");
}

TEST_CASE("a failure that cannot be saved is still reported, with its seed") {
  const auto result =
      run(word_counter(lossy_add), {.seed = 9, .out = write_file("file", "") + "/below"});
  CHECK(result.verdict == Verdict::fail);
  CHECK(result.replay.empty());
  has(result.report, "--seed 9");
  has(result.report, "What went wrong");
}

TEST_CASE("the sample of version 2 replays its stale read") {
  const auto program = heddle::Program("passing", [] {
    Word data = 0, flag = 0;
    std::thread writer([&] {
      data.store(1, std::memory_order_relaxed);
      flag.store(1, std::memory_order_relaxed);
    });
    if (flag.load() == 1 && data.load() == 0) std::abort();
    writer.join();
  });
  const std::string sample = read_file(SAMPLES "/version-2.replay");
  const StressResult result = heddle::replay(program, write_file("second.replay", sample));
  INFO(result.report);
  CHECK((result.kind == "crash" && !result.diverged_at && result.stale_reads == 1));

  const auto edited = [&](const std::string& from, const std::string& to) {
    return heddle::replay(program, write_file("second.replay", replaced(sample, from, to)));
  };
  refused(edited("\"stale\"", "\"whim\""), Verdict::error,
          "line 3: \"whim\" is nothing that this heddle decides");
  refused(edited("\"free\"", "\"loose\""), Verdict::error, "line 2: \"memory\" must hold");
  CHECK(edited("0,1]]", "0,99]]").verdict != Verdict::fail);
}
