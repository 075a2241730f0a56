// The readers: every format as people save it, and what must be refused.
#include <fstream>
#include <sstream>

#include <heddle/histories/read.hpp>
#include <heddle/histories/write.hpp>

#include "histories/outcome.hpp"

namespace heddle {
namespace {

std::string sample(const std::string& name) {
  std::ostringstream text;
  text << std::ifstream(HEDDLE_SAMPLES "/" + name).rdbuf();
  return text.str();
}

// Enough for text whose only character outside ASCII is "é".
std::string utf16(const std::string& text, bool big_endian) {
  std::string out;
  for (const char c : replaced(text, "\xc3\xa9", "\xe9")) {
    out += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  }
  return out;
}

TEST_CASE("version 1 of the format opens") {
  const History history = load_history(HEDDLE_SAMPLES "/version-1.jsonl");
  CHECK(history.model() == "map");
  CHECK(history[3].line() == 5);
  CHECK(to_json_lines(history) == sample("version-1.jsonl"));
}

TEST_CASE("Jepsen's three formats give one history") {
  const std::string expected = "write(3)@1-3 cas(3, 4)@2- read() -> 4@4-6 failed write(5) ";
  const std::string edn = sample("jepsen.edn");
  for (const std::string& text :
       {edn, '[' + edn + ']', '(' + edn + ')', replaced(edn, ", :", "\n :"), sample("jepsen.json"),
        replaced(sample("jepsen.json"), "\n", ""), replaced(sample("jepsen.json"), ",", ",\n  "),
        sample("jepsen.log")}) {
    CHECK(outcome(text) == expected);
  }
  CHECK(outcome("0\t:invoke\t:read\tnil\n0\t:ok\t:read\t2\n") == "read() -> 2@1-2 ");
  CHECK(parse_history(edn)[1].line() == 4);
}

TEST_CASE("a file reads the same however it was saved") {
  for (const char* name : {"version-1.jsonl", "jepsen.edn", "jepsen.json", "jepsen.log"}) {
    const std::string clean = sample(name);
    for (const std::string& saved :
         {"\xef\xbb\xbf" + clean, "\xff\xfe" + utf16(clean, false), "\xfe\xff" + utf16(clean, true),
          utf16(clean, false), replaced(clean, "\n", "\r\n"), replaced(clean, "\n", "\r"),
          "\n \n" + replaced(clean, "\n", " \t\n\n"), clean.substr(0, clean.size() - 1)}) {
      CHECK(outcome(saved) == outcome(clean));
    }
  }
}

TEST_CASE("records that straddle the reader's buffers are whole") {
  std::string json, edn, log;
  for (int i = 0; i < 3000; ++i) {
    const std::string value =
        '"' + std::string(i == 1500 ? 400'000 : 40, 'v') + std::to_string(i) + '"';
    json += R"({"thread":0,"op":"write","args":[)" + value + R"(],"call":)" +
            std::to_string(2 * i + 1) + R"(,"return":)" + std::to_string(2 * i + 2) + "}\n";
    for (const char* type : {":invoke", ":ok"}) {
      edn += std::string("{:process 0 :type ") + type + " :f :write :value " + value + "} ; note\n";
      log += std::string("INFO jepsen.util - 0 ") + type + " :write " + value + '\n';
    }
  }
  const std::string expected = outcome(json);
  CHECK(expected.ends_with("2999\")@5999-6000 "));
  for (const std::string& text : {edn, log, utf16(json, true)}) CHECK((outcome(text) == expected));
  CHECK(parse_history(edn)[2999].line() == 5999);
}

TEST_CASE("our own records may be written loosely") {
  for (
      const char* line : {
          R"({"thread":0,"op":"write","args":[3],"call":0,"return":1})",
          R"({"return": 1, "call": 0, "args": [3], "op": "write", "thread": "main"})",
          R"({"thread":0,"op":"write","args":3,"call":0,"return":1,"type":{"a":[1.5]},"value":0.5})",
          R"({"thread":0,"op":"wr\u0069te","args":[3.0],"call":1.25,"return":"1.5e0"})",
          R"({"thread":0,"op":"write","args":[3],"call":0,"return":18446744073709551615})",
          R"({"thread":0,"op":"write","args":[3],"call":1700000000.000000001,"return":1700000000.000000002})",
      }) {
    CHECK(outcome(line + std::string("\n")) == "write(3)@0-1 ");
  }
  CHECK(outcome(R"({"thread":0,"op":"read","call":4,"return":null})") == "read()@4- ");
  CHECK(outcome("{\"heddle\":1}\n{\"heddle\":1}\n").empty());
  CHECK(outcome("[]").empty());
}

TEST_CASE("Jepsen's conventions are understood") {
  CHECK(outcome(op("cas", "[:x [1 2]]", "[:x [1 2]]") + op("read", "[:y nil]", "[:y 3]")) ==
        R"(independent cas("x", 1, 2) -> true@1-2 read("y") -> 3@3-4 )");
  CHECK(outcome(op("write", "[1 2]", "[1 2]")) == "write([1,2])@1-2 ");
  CHECK(outcome(op("write", "[1 2]", "[1 2]"), {.independent = true}) ==
        "independent write(1, 2)@1-2 ");
  CHECK(outcome(op("add", "2", "2") + op("read", "nil", "#{2 1}")) ==
        "add(2)@1-2 read() -> [1,2]@3-4 ");
  CHECK(outcome(op("drain", "nil", "[7]")) == "dequeue() -> 7@1-1 dequeue() -> null@1-1 ");
  CHECK(outcome(op("get", "nil :key 1", "\"a\"")) == R"(get(1) -> "a"@1-2 )");
}

TEST_CASE("any number or map is a value, equal to itself however it is spelled") {
  const auto value = [](const char* edn) {
    return parse_history(op("read", "nil", edn))[0].result();
  };
  const std::vector<std::vector<Value>> groups = {
      {value("1.5"), value("1.50M"), parse_value("15e-1")},
      {value("-1.5")},
      {value("0.1"), parse_value("1E-1")},
      {value("0.10000000000000000000001")},
      {value("1e-40"), parse_value("0.1e-39")},
      {value("18446744073709551616N"), parse_value("1.8446744073709551616e19")},
      {value("18446744073709551617N")},
      {value("3/2"), value("6/4")},
      {value("4/2"), value("2.0"), 2},
      {value("##Inf")},
      {value("\"1.5\"")},
      {value("{:a 1 :b [2.5]}"), parse_value(R"({"b": [2.50], "a": 1})")},
      {value("{1 2}")},
      {value("{\"1\" 2}")},
      {value("#:n{:a 1}")},
      {value("{:a 1}")},
      {value("[[:a 1]]")}};
  for (const auto& group : groups) {
    INFO(group[0].to_json());
    CHECK(parse_value(group[0].to_json()) == group[0]);
    for (const Value& same : group) CHECK((same == group[0] && same.hash() == group[0].hash()));
    for (const auto& other : groups) CHECK((other[0] == group[0]) == (&other == &group));
  }
}

TEST_CASE("times may be dates") {
  const auto write = [](const std::string& call, const std::string& ret) {
    return R"({"op":"write","args":1,"call":")" + call + R"(","return":")" + ret + "\"}\n";
  };
  CHECK(outcome(write("2020-02-29T23:59:59.999999999Z", "2020-03-01T01:00+01:00") +
                write("2020-02-29 19:00:00,000000001-0500", "20200301T000001Z")) ==
        "write(1)@0-1 write(1)@2-3 ");
  refuses(write("2021-02-29T00:00:00Z", "2021-03-01T00:00:00Z"), R"(line 1: "call" must be)");
  refuses(write("2020-01-01T00:00:00", "2020-01-01T00:00:01Z"), R"(line 1: "return" cannot be)");
  refuses(write("5", "2020-01-01T00:00:01Z"), R"(line 1: "return" cannot be compared)");
}

TEST_CASE("a key field names the object") {
  const std::string write = R"({"op":"write","args":1,"key":"a","call":1,"return":2})";
  CHECK(outcome(write + R"({"op":"read","key":"b","call":3})") ==
        R"(independent write("a", 1)@1-2 read("b")@3- )");
  CHECK(outcome(R"({"op":"put","args":["a",1],"key":"a","call":1})") == R"(put("a", 1)@1- )");
  refuses(write + '\n' + R"({"op":"read","call":3})", R"(line 2: this operation has no "key")");
}

TEST_CASE("a return at the largest time is pending, and its thread goes on as another") {
  const History history = parse_history(R"({"thread":0,"op":"read","call":1,"return":2}
{"thread":0,"op":"read","call":1,"return":9223372036854775807}
{"thread":0,"op":"read","call":1,"return":1}
{"op":"read","call":1,"return":9.223372036854776e18}
{"op":"read","call":1,"return":2})");
  CHECK((history[1].pending() && history[3].pending() && !history[0].pending()));
  CHECK(history[2].thread() == history[1].thread());
  CHECK(history[0].thread() != history[1].thread());
  CHECK(history[3].thread() != history[4].thread());
}

TEST_CASE("a field that looks meant is pointed out, once") {
  const std::string line = R"({"op":"read","tid":1,"Result":2,"host":"a","call":1})";
  CHECK(notes(R"({"heddle":1,"inital":0,"author":"me"})" + line + line) ==
        R"(line 1: "inital" is ignored; "initial" may be meant
line 1: "tid" is ignored; "thread" may be meant
line 1: "Result" is ignored; "result" may be meant
)");
  CHECK(notes(op("write", "1 :k 2 :node 3", "1")) ==
        "line 1: \"k\" is ignored; \"key\" may be meant\n");
  CHECK(outcome(R"({"ClientId":0,"Call":1})")
            .ends_with(R"(rename "ClientId" to "thread", "Call" to "call")"));
}

TEST_CASE("what is not understood is refused, with its line") {
  const std::string good = R"({"thread":0,"op":"read","result":1,"call":1,"return":2})"
                           "\n";
  const auto with = [&](const char* from, const char* to) {
    return good + replaced(good, from, to);
  };
  refuses("", "line 1: the file is empty");
  refuses("\nhello\n", "line 2: no operations were understood");
  refuses("; nothing\n", "line 1: there are no operations");
  refuses("\x1f\x8b\x08", "the file is compressed with gzip");
  refuses(R"({"heddle":2,"model":"queue"})", "line 1: this is version 2");
  refuses("{\"heddle\":1}\n{\"heddle\":1,\"model\":\"set\"}", "line 2: this header differs");
  refuses(good + good.substr(0, 20) + '\n' + good, "line 2: this line is cut short");
  refuses(good + "oops\n", "line 2: expected a JSON object");
  refuses(with("2}", "2}}"), "line 2: damaged");
  refuses(with("2}", "0}"), "line 2: this operation returns before it is called");
  refuses(with("2}", "2,\"call\":1}"), "line 2: a field is given twice");
  refuses(with("2}", "2,\"extra\":tru}"), "line 2: damaged");
  refuses(with("\"call\"", "\"start\""), "line 2: there is no \"call\"");
  refuses(with("l\":1", "l\":\"noon\""), "line 2: \"call\" must be a number");
  refuses(with("read",
               "r\xe9"
               "ad"),
          "line 2: the text is not UTF-8");
  refuses(replaced(good, "return", "end"), "line 1: this operation has a result, but no");
  refuses(utf16(good, false) + 'x', "line 2: damaged or cut UTF-16");

  const std::string invoke = "{:process 0 :type :invoke :f :read}\n";
  refuses(invoke + invoke,
          "line 2: process 0 invokes an operation that overlaps its own on line 1");
  refuses(replaced(invoke, "invoke", "ok"),
          "line 1: process 0 completes an operation that it has not");
  refuses(invoke + "{:process 0 :type :ok :f :write}", "line 2: this completes \"write\"");
  refuses(invoke + "{:process 0 :type :done :f :read}", "line 2: the :type must be");
  refuses(invoke + "{:process 0 :type :ok :f :read :value #'a}", "line 2: :value holds a var");
  refuses('[' + invoke, "line 2: the file is cut short");
  refuses("INFO jepsen.util - 0 :invoke :cas [1 2]\nINFO jepsen.ut",
          "line 2: this line is cut short");
  refuses("INFO jepsen.util - 0 :invoke :cas [1\n", "line 1: this event is cut short");
}

TEST_CASE("no cut through a record goes unnoticed") {
  for (const char* name : {"version-1.jsonl", "jepsen.edn", "jepsen.json"}) {
    const std::string whole = sample(name);
    for (std::size_t length = whole.find('{') + 1; length < whole.size(); ++length) {
      if (whole[length] == '\n' || whole[length - 1] == '\n') continue;
      INFO(whole.substr(0, length));
      CHECK_THROWS_AS(parse_history(whole.substr(0, length)), HistoryError);
    }
  }
}

TEST_CASE("input past the limits is refused") {
  const std::string deep(100'000, '[');
  const std::string wide((16 << 20) + 100, 'x');
  refuses(R"({"extra":)" + deep, "line 1: nested more than 64 deep");
  refuses(R"({"extra":)" + deep.substr(0, 100) + std::string(100, ']') + "}\n",
          "line 1: nested more");
  refuses("{:extra " + deep, "line 1: nested more than 64 deep");
  refuses("{:extra " + replaced(deep, "[", "#_"), "line 1: nested more than 64 deep");
  for (const char* start : {R"({"extra":")", "{:extra \"", "INFO "}) {
    refuses(start + wide, "line 1: a line or record is longer than 16 MiB");
  }
}

}  // namespace
}  // namespace heddle
