// `heddle check`, run in a child process as a shell would.
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>
#include <zlib.h>

#include <cstdio>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <sstream>

#include "check_command.hpp"
#include "support/catch.hpp"

namespace {

namespace fs = std::filesystem;

struct Run {
  int status;
  std::string out;
  std::string err;
  long peak_kilobytes;
};

// A folder to run in, with a few histories.
class Shell {
 public:
  Shell() {
    fs::create_directories(folder_);
    const std::string start = R"({"heddle":1,"model":"queue"}
{"thread":0,"op":"enqueue","args":[1],"call":3,"return":4}
{"thread":1,"op":"dequeue","result":)";
    write("good", start + R"(null,"call":1,"return":5})");
    write("bad", start + R"(null,"call":5,"return":6})");
    write("cut", start);
    // No order of forty concurrent txns leaves x and y different, which takes 2^40 steps to show.
    std::ofstream hard(folder_ / "hard");
    for (int i = 0; i < 40; ++i) {
      hard << R"({"op":"txn","call":0,"return":9,"thread":)" << i << R"(,"args":[["w","x",)"
           << i / 2 << R"(],["w","y",)" << i / 2 << "]]}\n";
    }
    hard << R"({"op":"txn","args":[["r","x",1],["r","y",2]],"call":10,"return":11,"thread":0})";
  }
  ~Shell() { fs::remove_all(folder_); }

  void write(const std::string& name, const std::string& text) const {
    fs::create_directories(path(name).parent_path());
    std::ofstream(path(name)) << text;
  }
  // Adds to the file a gzip member that holds the text.
  void pack(const std::string& name, const std::string& text) const {
    gzFile file = gzopen(path(name).c_str(), "ab");
    gzputs(file, text.c_str());
    gzclose(file);
  }
  fs::path path(const std::string& name) const { return folder_ / name; }

  Run operator()(const std::string& line, const std::string& out = "out") const {
    std::istringstream stream("check " + line);
    const std::vector<std::string> words(std::istream_iterator<std::string>(stream), {});
    std::vector<const char*> argv(words.size());
    for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].c_str();
    std::fflush(nullptr);
    const pid_t child = fork();
    if (child == 0) {
      fs::current_path(folder_);
      const bool ready = std::freopen("good", "r", stdin) != nullptr &&
                         std::freopen(out.c_str(), "w", stdout) != nullptr &&
                         std::freopen("err", "w", stderr) != nullptr;
      const int status =
          ready ? heddle::cli::run_check(static_cast<int>(argv.size()), argv.data()) : 99;
      std::fflush(nullptr);
      _exit(status);
    }
    int status = 0;
    rusage usage{};
    wait4(child, &status, 0, &usage);
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read("out"), read("err"),
            usage.ru_maxrss};
  }

  std::string read(const char* name) const {
    std::ostringstream text;
    text << std::ifstream(folder_ / name).rdbuf();
    return text.str();
  }

 private:
  fs::path folder_ = fs::temp_directory_path() / ("heddle-check-" + std::to_string(getpid()));
};

bool has(const std::string& text, const char* part) { return text.find(part) != std::string::npos; }

TEST_CASE("each file gets one JSON object, in the order given") {
  const Run run = Shell()("--json --linearization --jobs 3 - bad cut missing");
  CHECK(
      run.out ==
      R"({"file":"-","verdict":"linearizable","operations":2,"model":"queue","linearization":[3,2]}
{"file":"bad","verdict":"not-linearizable","operations":2,"witness":[2,3],"model":"queue",)"
      R"("explanation":"dequeue() on line 3 returned null, but among these operations it could )"
      R"(only have returned 1."}
{"file":"cut","verdict":"error","line":3,"error":"this line is cut short: its object is never closed"}
{"file":"missing","verdict":"error","error":"cannot read it: No such file or directory"}
)");
  CHECK(has(run.err, "heddle check: cut: line 3: this line is cut short"));
}

TEST_CASE("the exit status is that of the worst news") {
  const Shell heddle;
  CHECK(heddle("good").status == 0);
  CHECK(heddle("--timeout 50ms good hard").status == 3);
  CHECK(heddle("--timeout 50ms good hard cut").status == 2);
  CHECK(heddle("good cut bad").status == 1);
  CHECK(heddle("good", "/dev/full").status == 2);
}

TEST_CASE("bad usage is refused before any file is read") {
  const Shell heddle;
  for (const char* line : {"", "--frob good", "--model qeue good", "--timeout soon good",
                           "--memory 0 good", "--jobs 0 good", "--initial [ good", "- -",
                           "--model queue --initial 1 good", "--capacity -1 good"}) {
    INFO(line);
    const Run run = heddle(line);
    CHECK(run.status == 2);
    CHECK(run.out.empty());
    CHECK(run.err.starts_with("heddle check: "));
  }
  CHECK(has(heddle("--help").out, "heddle check queue.jsonl"));
}

TEST_CASE("flags override the header") {
  const Shell heddle;
  heddle.write("read", R"({"heddle":1,"model":"register","initial":1}
{"thread":0,"op":"read","result":0,"call":0,"return":1})");
  CHECK(heddle("read").status == 1);
  CHECK(heddle("--initial 0 read").status == 0);
  CHECK(heddle("--model counter read").status == 0);
  CHECK(heddle("--capacity 0 good").status == 1);
}

TEST_CASE("a pass that checked nothing says so") {
  const Shell heddle;
  heddle.write("empty", "[]");
  heddle.write("open", R"({"thread":0,"op":"enqueue","args":1,"call":0})");
  CHECK(heddle("empty").out == "empty: linearizable (the history is empty: nothing was checked)\n");
  CHECK(has(heddle("open").out, "every operation is pending"));
  heddle.write("failed", "0 :invoke :write 1\n0 :fail :write 1\n");
  CHECK(has(heddle("failed").out, "every operation is marked as failed"));
}

TEST_CASE("a doubtful reading is pointed out") {
  const Shell heddle;
  heddle.write("read",
               "{:process 0 :type :invoke :f :read}\n{:process 0 :type :ok :f :read :val 1}");
  CHECK(has(heddle("read").out, "note: line 2: an :ok with no :value is read as nil"));
}

std::string event(const char* f, const std::string& invoked, const std::string& completed) {
  return std::string("0 :invoke :") + f + ' ' + invoked + "\n0 :ok :" + f + ' ' + completed + '\n';
}

TEST_CASE("a file that can be read two ways needs a flag only if the verdicts differ") {
  const Shell heddle;
  const std::string writes = event("write", "[1 5]", "[1 5]") + event("write", "[2 6]", "[2 6]");
  heddle.write("same", writes + event("read", "nil", "[2 6]"));
  heddle.write("differs", writes + event("read", "nil", "[1 5]"));
  CHECK(heddle("same").status == 0);
  CHECK(has(heddle("differs").err, "pass --independent, which gives linearizable, or --no-"));
  CHECK(heddle("--independent differs").status == 0);
  CHECK(heddle("--no-independent differs").status == 1);
}

TEST_CASE("a flag that would make a failure pass is named") {
  const Shell heddle;
  const auto said = [&](const std::string& history) {
    heddle.write("file", history);
    const Run run = heddle("file");
    CHECK(run.status == 1);
    return run.out;
  };
  const std::string write = event("write", "1", "1");
  CHECK(has(said(event("read", "nil", "0") + write), "passes under --initial 0."));
  CHECK(has(said(write + event("read", "nil", "nil")), "passes under --null-reads-any."));
  CHECK(!has(said(write + event("read", "nil", "0")), "under"));
  const std::string two = event("enqueue", "1", "1") + event("enqueue", "2", "2");
  CHECK(!has(said(two + event("drain", "nil", "[2]")), "under"));
  CHECK(has(said(two + event("drain", "nil", "[2 1]")), "passes under --model bag."));
  CHECK(heddle("--model bag file").status == 0);
  CHECK(has(heddle("file").out, "dequeue() on line 5#1 returned 2"));
  CHECK(has(heddle("--json file").out, R"("witness":[1,3,5,5],"indices":[1,1,1,2])"));
}

TEST_CASE("flags let an operation give up, and a failure says when that would do") {
  const Shell heddle;
  heddle.write("busy", R"({"heddle":1,"model":"queue"}
{"thread":0,"op":"enqueue","args":[1],"call":1,"return":2}
{"thread":0,"op":"enqueue","args":[2],"call":3,"return":6}
{"thread":1,"op":"dequeue","result":null,"call":4,"return":5})");
  CHECK(has(heddle("busy").out, "passes under --may-fail dequeue."));
  CHECK(heddle("--may-fail dequeue busy").status == 0);
  CHECK(heddle("--may-fail enqueue busy").status == 1);
  CHECK(heddle("--may-fail dequeue bad").status == 1);
  CHECK(heddle("--may-fail-alone dequeue bad").status == 0);
  CHECK(heddle("--may-fail take busy").status == 2);
}

TEST_CASE("each run in a log is checked alone") {
  const Shell heddle;
  const auto run = [](const char* seen) {
    return std::string("jepsen.core: Running test\njepsen.util: 0 :invoke :read nil\n") +
           "jepsen.util: 0 :ok :read " + seen + "\njepsen.util: 0 :invoke :write 1\n";
  };
  heddle.write("fine", run("nil") + run("nil"));
  heddle.write("second", run("nil") + run("1") + run("nil"));
  CHECK(has(heddle("--json --linearization fine").out, R"("operations":4,)"));
  CHECK(has(heddle("--json --linearization fine").out, R"("linearization":[2,)"));
  CHECK(has(heddle("second").out, "3 runs, each checked alone; this is run 2"));
  CHECK(heddle("second").status == 1);
}

TEST_CASE("gzip is unpacked, but not without end") {
  const Shell heddle;
  const std::string text = heddle.read("bad");
  heddle.pack("joined", text.substr(0, 40));
  heddle.pack("joined", text.substr(40));
  CHECK(heddle("joined").status == 1);
  std::string packed = heddle.read("joined");
  heddle.write("short", packed.substr(0, packed.size() - 1));
  CHECK(has(heddle("short").err, "the gzip data is cut short"));
  packed[packed.size() - 6] ^= 1;
  heddle.write("damaged", packed);
  CHECK(has(heddle("damaged").err, "the gzip data is damaged"));

  heddle.pack("piece", std::string(1 << 20, 'x') + '\n');
  std::string bomb;
  for (int i = 0; i < 130; ++i) bomb += heddle.read("piece");
  heddle.write("bomb", bomb);
  CHECK(has(heddle("bomb").err, "unpacks to over 128 MiB"));
}

TEST_CASE("a store folder stands for each run in it, once") {
  const Shell heddle;
  heddle.write("store/t/1/history.edn", heddle.read("good"));
  heddle.write("store/t/1/history.txt", "");
  heddle.write("store/t/1/independent/0/history.edn", "");
  heddle.write("store/t/2/history.txt", heddle.read("bad"));
  heddle.write("store/t/3/test.jepsen", "");
  fs::create_directory_symlink("t/2", heddle.path("store/latest"));
  CHECK(has(heddle("store").out, "3 files: 1 linearizable, 1 not linearizable, 0 unknown, 1 in"));
  CHECK(heddle("store/latest").out.starts_with("store/latest/history.txt: not linearizable"));
  CHECK(has(heddle("store/t/3").err, "found no history.edn"));
}

TEST_CASE("the time limit is kept while the input stalls") {
  const Shell heddle;
  fs::remove(heddle.path("good"));
  REQUIRE(mkfifo(heddle.path("good").c_str(), 0600) == 0);
  const int writer = open(heddle.path("good").c_str(), O_RDWR);
  REQUIRE(write(writer, R"({"heddle":1})", 12) == 12);
  CHECK(has(heddle("--timeout 30ms -").out, "The time limit was reached after reading 0"));
  close(writer);
}

TEST_CASE("a fault in the header is reported with its line") {
  const Shell heddle;
  heddle.write("name",
               "\n"
               R"({"heddle":1,"model":"qeue"})");
  heddle.write("capacity", R"({"heddle":1,"model":"queue","capacity":"big"})");
  heddle.write("version", R"({"model":"queue"})");
  CHECK(has(heddle("name").err, R"(name: line 2: unknown model "qeue")"));
  CHECK(has(heddle("capacity").err, "capacity: line 1: the queue model's capacity must be"));
  CHECK(has(heddle("version").err, R"(line 1: this is neither a header, with "heddle":1)"));
}

TEST_CASE("the memory limit is kept") {
  const Shell heddle;
  const long limit = heddle("good").peak_kilobytes + 20'000;
  const Run run = heddle("--memory " + std::to_string(limit) + "K hard");
  CHECK(run.status == 3);
  CHECK(has(run.out, "The memory limit was reached with 40 of 41 operations in order"));
  CHECK(run.peak_kilobytes <= limit + limit / 10);
}

TEST_CASE("a file's text and name cannot act on the terminal") {
  const Shell heddle;
  heddle.write("e\x1b",
               R"({"thread":"\u001b[2J","op":"dequeue","result":"\u001b[2J","call":0,"return":1})");
  const Run run = heddle("e\x1b");
  CHECK(has(run.out, R"(e\u001b: not linearizable)"));
  CHECK(!has(run.out, "\x1b"));
}

TEST_CASE("the page is written whole or not at all, and never over a history") {
  const Shell heddle;
  CHECK(heddle("--html page.html bad").status == 1);
  CHECK(heddle.read("page.html").ends_with("</html>\n"));
  CHECK(heddle("--html missing/page.html bad").status == 1);
  const Run unwritable = heddle("--html missing/page.html good");
  CHECK(unwritable.status == 2);
  CHECK(has(unwritable.err, "cannot write missing/page.html"));

  const std::string history = heddle.read("good");
  heddle.write("a.jsonl", history);
  heddle.write("b.jsonl", history);
  CHECK(heddle("--html ./good good").status == 2);
  CHECK(heddle("--html a.jsonl b.jsonl").status == 2);
  CHECK(heddle.read("good") == history);
  CHECK(heddle.read("a.jsonl") == history);
}

TEST_CASE("the public histories get their known verdicts", "[.public]") {
  const std::string folder = HEDDLE_PUBLIC_HISTORIES "/";
  std::ifstream table(folder + "expected.tsv");
  std::string file, flags, verdict;
  if (!std::getline(table, file)) {
    WARN("no public histories in " << folder);
    return;
  }
  const Shell heddle;
  int count = 0;
  for (; std::getline(std::getline(std::getline(table, file, '\t'), flags, '\t'), verdict);
       ++count) {
    INFO(file);
    CHECK(heddle(flags.append(" ").append(folder).append(file)).status ==
          (verdict == "linearizable" ? 0 : 1));
  }
  CHECK(count > 0);
}

}  // namespace
