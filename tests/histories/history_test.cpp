// Values, histories, writing them, and recording them.
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <filesystem>
#include <fstream>
#include <limits>
#include <thread>

#include <heddle/histories/read.hpp>
#include <heddle/histories/recorder.hpp>
#include <heddle/histories/write.hpp>

#include "support/catch.hpp"

namespace heddle {
namespace {

namespace fs = std::filesystem;
constexpr std::int64_t least = std::numeric_limits<std::int64_t>::min();
constexpr std::uint64_t most = std::numeric_limits<std::uint64_t>::max();
constexpr std::int64_t edge = std::int64_t{1} << 62;

std::vector<Value> ascending() {
  return {nullptr,
          false,
          true,
          least,
          -edge - 1,
          -edge,
          -1,
          0,
          edge - 1,
          edge,
          -(least + 1),
          most,
          "",
          "\x1b[2J\n\"\\",
          "a",
          "caf\xc3\xa9",
          "caf\xe9",
          Value::array({}),
          Value::array({1}),
          Value::array({1, "x"}),
          Value::array({Value::array({2})})};
}

TEST_CASE("values are ordered, and survive JSON") {
  const std::vector<Value> values = ascending();
  const std::vector<Value> again = ascending();
  for (std::size_t i = 0; i < values.size(); ++i) {
    INFO(values[i].to_json());
    CHECK(parse_value(values[i].to_json()) == values[i]);
    CHECK(values[i].hash() == again[i].hash());
    for (std::size_t j = 0; j < values.size(); ++j) {
      CHECK(((values[i] <=> again[j]) == (i <=> j) && (values[i] == again[j]) == (i == j)));
    }
  }
}

TEST_CASE("integers are equal by value, whatever their type") {
  CHECK(Value(std::uint8_t{5}) == Value(5LL));
  CHECK(Value(edge) == Value(static_cast<std::uint64_t>(edge)));
  CHECK(Value(most) != Value(-1));
  CHECK(Value(1) != Value(true));
  CHECK(Value(std::optional<int>()).is_null());
  CHECK_THROWS_AS(Value(most).as_int64(), std::invalid_argument);
  CHECK_THROWS_AS(Value(-1).as_uint64(), std::invalid_argument);
  CHECK_THROWS_AS(Value("1").as_int64(), std::invalid_argument);
}

TEST_CASE("text cannot act on a terminal") {
  CHECK(Value("\x1b[2J\x7f\xc2\x9b\xe2\x80\xae\xff").to_json() ==
        R"("\u001b[2J\u007f\u009b\u202e\udcff")");
}

TEST_CASE("a history is written as documented, and read back") {
  History history("queue", {{"capacity", 2}});
  history.add(0, "enqueue", {7}, std::nullopt, 1, 4);
  history.add(5, "dequeue", {}, Value(), 2, 3);
  history.add(5, "odd", {1, "two", Value::array({3})}, std::nullopt, 9, std::nullopt);
  const std::string text = R"({"heddle":1,"model":"queue","capacity":2}
{"thread":0,"op":"enqueue","args":[7],"call":1,"return":4}
{"thread":5,"op":"dequeue","args":[],"result":null,"call":2,"return":3}
{"thread":5,"op":"odd","args":[1,"two",[3]],"call":9}
)";
  CHECK(to_json_lines(history) == text);
  CHECK(to_json_lines(parse_history(text)) == text);
  CHECK(history[2].line() == 4);
  CHECK(sizeof(Operation) == 56);
  history.clear();
  CHECK(to_json_lines(history) == text.substr(0, text.find('\n') + 1));
}

TEST_CASE("a file is replaced whole, or not at all") {
  const fs::path folder = fs::temp_directory_path() / ("heddle-write-" + std::to_string(getpid()));
  fs::create_directories(folder / "taken");
  write_file_atomically(folder / "file", "a longer text");
  save_history(History("set"), folder / "file");
  CHECK(load_history(folder / "file").model() == "set");
  CHECK_THROWS_WITH(write_file_atomically(folder / "taken", "x"),
                    "cannot write " + (folder / "taken").string() + ": Is a directory");
  CHECK_THROWS_AS(write_file_atomically(folder / "missing/file", "x"), std::system_error);
  CHECK(std::distance(fs::directory_iterator(folder), {}) == 2);
  fs::remove_all(folder);
}

TEST_CASE("a link or a pipe is written through, and not replaced") {
  const fs::path folder = fs::temp_directory_path() / ("heddle-link-" + std::to_string(getpid()));
  fs::create_directories(folder);
  write_file_atomically(folder / "file", "old");
  fs::create_symlink("file", folder / "link");
  save_history(History("set"), folder / "link");
  CHECK(fs::is_symlink(folder / "link"));
  CHECK(load_history(folder / "file").model() == "set");

  REQUIRE(mkfifo((folder / "pipe").c_str(), 0600) == 0);
  const int reader = open((folder / "pipe").c_str(), O_RDONLY | O_NONBLOCK);
  write_file_atomically(folder / "pipe", "text");
  char text[8];
  CHECK(read(reader, text, sizeof text) == 4);
  close(reader);
  fs::remove_all(folder);
}

TEST_CASE("recorded times never claim an order that did not hold") {
  constexpr int each = 20'000;
  std::atomic<std::int64_t> counter = 0;
  Recorder recorder("counter");
  const auto work = [&] {
    Recorder::Log& log = recorder.thread();
    for (int i = 0; i < each; ++i) {
      log.record("add", {1}, [&] { return counter.fetch_add(1, std::memory_order_relaxed); });
    }
  };
  {
    const std::jthread first(work);
    const std::jthread second(work);
  }
  const History history = recorder.history();
  REQUIRE(history.size() == std::size_t{2} * each);
  std::vector<const Operation*> by_result(history.size());
  for (const Operation& op : history) by_result.at(op.result().as_uint64()) = &op;
  Time latest_call = 0;
  int inversions = 0;
  for (const Operation* op : by_result) {
    latest_call = std::max(latest_call, op->call_time());
    inversions += op->return_time() < latest_call ? 1 : 0;
  }
  CHECK(inversions == 0);
}

TEST_CASE("an operation that throws stays pending, and its thread goes on as another") {
  Recorder recorder;
  Recorder::Log& log = recorder.thread();
  CHECK_THROWS(log.record("write", {1}, [] { throw std::runtime_error("timed out"); }));
  log.record("write", {2}, [] {});
  CHECK_THROWS_AS(log.done(), std::logic_error);
  const History history = recorder.history();
  CHECK(history[0].pending());
  CHECK(!history[1].pending());
  CHECK(history[0].thread() != history[1].thread());
}

}  // namespace
}  // namespace heddle
