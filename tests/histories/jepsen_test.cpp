// Jepsen's histories in the shapes that its tests give them.
#include "histories/outcome.hpp"

namespace heddle {
namespace {

TEST_CASE("keys are found wherever the file keeps them") {
  const std::string write = op("write", "[1 5]", "[1 5]");
  const std::string keyed = "independent write(1, 5)@1-2 read(1) -> 5@3-4 ";
  for (const std::string& read : {op("read", "[1 nil]", "[1 5]"), op("read", "[1 nil]", "5"),
                                  op("read", "1", "5"), op("read", "1", "[1 5]")}) {
    CHECK(outcome(write + read) == keyed);
    CHECK(outcome(write + read + op("0", "read", "nil", "nil", "fail")) == keyed);
    CHECK(outcome(write + read + op("0", "read", "nil", "nil", "info")) == keyed);
  }
  CHECK(outcome(op("write", "5 :key 1", "5") + op("read", "nil", "5 :key 1")) == keyed);
  CHECK(outcome(op("cas", "[1 5 6]", "[1 5 6]")) == "independent cas(1, 5, 6) -> true@1-2 ");
  CHECK(outcome(op("add", "[1 5]", "[1 5]") + op("read", "nil", "[1 #{5}]")) ==
        "independent add(1, 5)@1-2 read(1) -> [5]@3-4 ");
  CHECK(outcome(write + op("delete", "1", "true")) ==
        "independent write(1, 5)@1-2 delete(1) -> true@3-4 ");
}

TEST_CASE("pairs that may be values are not taken for keys") {
  const std::string both = op("write", "[1 5]", "[1 5]") + op("read", "nil", "[1 5]");
  CHECK(outcome(both) == "write([1,5])@1-2 read() -> [1,5]@3-4 ");
  CHECK(notes(both).starts_with("each :value could hold a key"));
  CHECK(notes(both + op("read", "nil", "nil")).empty());
  CHECK(outcome(both + op("read", "nil", "[2 nil]")).starts_with("independent"));
  CHECK(notes(op("enqueue", "[1 5]", "[1 5]") + op("dequeue", "nil", "[1 5]")).empty());

  const std::string named = replaced(both, "[1", "[:a");
  CHECK(outcome(named).starts_with("independent"));
  CHECK(notes(named).ends_with("pass --no-independent\n"));
  CHECK(outcome(named, {.one_object = true}).starts_with(R"(write(["a",5]))"));
}

TEST_CASE("a file that has keys only in part, or more than keys, is refused") {
  refuses(op("read", "[1 nil]", "[1 5]") + op("write", "5", "5"), "line 3: this :value has no key");
  refuses(op("write", "5 :key 1", "5") + op("read", "nil", "5"),
          "line 3: this operation has no :key");
  refuses(op("read", "[1 nil]", "[1 5]") + op("read", "[1 nil]", "[2 5]"),
          "line 3: this operation completes with another key");
  for (const std::string& read :
       {op("read", "[0 [nil nil]]", "[0 [2 4]]"), op("read", "[nil nil]", "[2 4]"),
        op("write", "[nil 4]", "[2 4]"), op("read", "{:x nil}", "{:x 1}")}) {
    refuses(read, "line 1: the shape of this :value is not understood");
  }
}

TEST_CASE("transactions are known under any name") {
  const std::string write = op("write", "[[:w 1 2]]", "[[:w 1 2]]");
  CHECK(outcome(write + op("read", "[[:r 1 nil]]", "[[:r 1 2]]")) ==
        R"(txn([["w",1,2]])@1-2 txn([["r",1,2]])@3-4 )");
  CHECK(outcome(op("read", "[7 [[:r 1 nil]]]", "[7 [[:r 1 2]]]")) ==
        R"(independent txn(7, [["r",1,2]])@1-2 )");
  CHECK(outcome(write + op("read", "nil", "[[:w 1 2]]")).starts_with("write("));
}

TEST_CASE("an :ok may say only how the operation went") {
  CHECK(outcome(op("write", "1", ":ok") + op("write", "2", "true") +
                op("write", "false", "true")) == "write(1)@1-2 write(2)@3-4 write(true)@5-6 ");
  CHECK(outcome(op("cas", "[1 2]", "false")) == "cas(1, 2) -> false@1-2 ");
  CHECK(outcome(op("acquire", "nil", "false")) == "acquire() -> false@1-2 ");
  CHECK(notes(op("write", "1", "2")).starts_with("line 1: the :ok's :value differs"));
}

TEST_CASE("a drained set has no order, but the queue is empty only after it") {
  const History history = parse_history(op("drain", "nil", "#{2 1}"));
  CHECK(history[0].thread() != history[1].thread());
  CHECK(history[0].return_time() >= history[1].call_time());
  CHECK(history[1].return_time() < history[2].call_time());
}

TEST_CASE("a process that is no number counts only if it uses the object") {
  const std::string write = op("write", "1", "1");
  CHECK(outcome(write + "{:process :monitor :type :info :f :read}" +
                op(":admin", "compact", "1", "1")) == "write(1)@1-2 ");
  CHECK(outcome(write + op(":final", "read", "nil", "2")) == "write(1)@1-2 read() -> 2@3-4 ");
  CHECK(outcome(op(":a", "frob", "1", "1")) == "frob(1)@1-2 ");
  refuses(write + "{:process :final :type :ok :f :read}", R"(line 3: process "final" completes)");
}

TEST_CASE("a keyword that meets its string is pointed out") {
  CHECK(notes(op("read", "nil", "[\"a\"]") + op("write", ":a", ":a")) ==
        "the keyword :a and the string \"a\" were taken as equal\n");
  CHECK(notes(op("read", "nil", "\"b\"") + op("write", ":a", ":a")).empty());
}

TEST_CASE("only an error's text may run over several lines") {
  const std::string invoke = "0\t:invoke\t:write\t1\n";
  const std::string info = "0\t:info\t:write\t1\tERROR: timed out\n";
  CHECK(outcome(invoke + info + "  Hint: try again\n3 times\n" + invoke) ==
        "write(1)@1- write(1)@3- ");
  refuses(invoke + "  Hint: try again\n", "line 2: \"Hint");
  refuses(invoke + info + ":invoke\t:read\tnil\n", "line 3: \":invoke");
}

TEST_CASE("a log may be JSON, and its runs are never joined") {
  const auto record = [](const std::string& logger, const std::string& message) {
    return R"({"message":")" + message + R"(","logger_name":"jepsen.)" + logger + "\"}\n";
  };
  const std::string run =
      record("core", "Running test:") + record("util", R"(0\t:invoke\t:read\tnil)") +
      record("db", "1 :invoke :read nil") + record("util", R"(0\t:ok\t:read\t2)");
  CHECK(outcome(run) == "read() -> 2@1-2 ");
  refuses(run + run, "line 6: the log holds several runs");
  refuses(record("core", "Running test:"), "line 1: no operations were understood");
}

}  // namespace
}  // namespace heddle
