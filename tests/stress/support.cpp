#include "support.hpp"

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <heddle/checker/custom_model.hpp>
#include <iterator>

#include "support/catch.hpp"

namespace support {
namespace {

struct Scratch {
  Scratch() { std::filesystem::create_directories(path); }
  ~Scratch() {
    if (getpid() == owner) std::filesystem::remove_all(path);
  }
  pid_t owner = getpid();
  std::string path = std::filesystem::temp_directory_path() / ("heddle-" + std::to_string(owner));
};

struct Anything {
  using State = int;
  [[nodiscard]] static State initial() { return 0; }
  static heddle::Value step(State&, const heddle::Call&) { return {}; }
};

}  // namespace

const std::string& scratch() {
  static const Scratch folder;
  return folder.path;
}

std::string read_file(const std::string& path) {
  std::ifstream in(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(in), {}};
}

std::string write_file(const std::string& name, const std::string& text) {
  std::string path = scratch() + "/" + name;
  std::ofstream(path, std::ios::binary) << text;
  return path;
}

StressResult run(const heddle::AnyTest& test, heddle::StressOptions options) {
  if (!options.seed) options.seed = 1;
  if (!options.schedules) options.schedules = 1000;
  if (options.jobs == 0) options.jobs = 1;
  if (options.out == heddle::StressOptions().out) options.out = scratch();
  return heddle::stress(test, options);
}

StressResult passes(const heddle::AnyTest& test, const heddle::StressOptions& options) {
  StressResult result = run(test, options);
  INFO(result.report);
  REQUIRE(result.passed());
  return result;
}

StressResult fails(const heddle::AnyTest& test, const std::string& kind,
                   const heddle::StressOptions& options) {
  StressResult result = run(test, options);
  INFO(result.report);
  REQUIRE(result.kind == kind);
  const StressResult again = heddle::replay(test, result.replay);
  INFO(again.report);
  REQUIRE(again.kind == kind);
  REQUIRE(!again.diverged_at);
  REQUIRE(again.signature == result.signature);
  return result;
}

void refused(const StressResult& result, Verdict verdict, const std::string& text) {
  INFO(result.report);
  CHECK(result.verdict == verdict);
  has(result.message, text);
}

std::vector<heddle::Value> values_of(const StressResult& result) {
  std::vector<heddle::Value> values;
  std::uint64_t schedules = 0;
  for (const StressResult::Outcome& outcome : result.outcomes) {
    values.push_back(outcome.value);
    schedules += outcome.schedules;
  }
  CHECK(schedules == result.schedules);
  return values;
}

void has(const std::string& text, const std::string& part) {
  INFO("looking for: " << part << "\nin: " << text);
  CHECK(text.find(part) != std::string::npos);
}

heddle::Model anything() { return Anything{}; }

long sound_add(Word& word, long amount) { return word.fetch_add(amount); }

long lossy_add(Word& word, long amount) {
  const long before = word.load();
  word.store(before + amount);
  return before;
}

heddle::Test<Word> word_counter(long (*add)(Word&, long)) {
  return counter<Word>(add).op("read", [](Word& word) { return word.load(); });
}

}  // namespace support
