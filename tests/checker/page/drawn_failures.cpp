// A test for each layout of drawing, whose invariant fails once an update has been lost.
#include <atomic>

#include <heddle/checker/invariants/violation.hpp>
#include <heddle/heddle.hpp>

namespace {

using heddle::invariants::Drawing;

struct Tally {
  std::atomic<std::int64_t> total = 0;
  std::atomic<int> calls = 0;
  std::atomic<int> count = 0;

  std::int64_t add(std::int64_t amount) {
    ++calls;
    const int seen = count.load();
    count.store(seen + 1);  // </script> is only a comment here
    return total.fetch_add(amount);
  }
};

Drawing tree() {
  return {.layout = Drawing::Layout::tree,
          .caption = "Keys, and <i>ranks</i>.",
          .nodes = {{"5", "rank 2"},
                    {.label = "<b>2", .note = "rank 2", .offending = true},
                    {.label = "8", .note = "rank 0", .removed = true},
                    {"1", "rank 0"},
                    {"3", "rank 0"}},
          .edges = {{0, 1, "0"}, {0, 2, "2"}, {1, 3, "2"}, {1, 4, "2"}, {4, 0}}};
}

Drawing levels() {
  return {.layout = Drawing::Layout::levels,
          .rows = {"level 1", "level 0"},
          .nodes = {{"head", "", 0, 0},
                    {"9", "", 0, 900},
                    {"head", "", 1, 0},
                    {"<b>2", "", 1, 20, true},
                    {"4", "", 1, 40},
                    {"9", "", 1, 900}},
          .edges = {{0, 1}, {0, 2}, {1, 5}, {2, 3}, {3, 5}, {5, 4}}};
}

Drawing array() {
  Drawing drawing{.layout = Drawing::Layout::array, .rows = {"cells"}};
  for (const char* key : {"1", "", "7", "<b>2", "", "", "9", ""}) {
    const std::size_t cell = drawing.nodes.size();
    drawing.nodes.push_back({key, std::to_string(cell), 0, cell, cell == 3});
  }
  return drawing;
}

heddle::AnyTest test_of(const char* name, Drawing (*draw)()) {
  return heddle::Test<Tally>(name, heddle::models::Counter{})
      .op("add", &Tally::add)
      .invariant([draw](Tally& tally) -> heddle::invariants::Result {
        if (tally.count == tally.calls) return std::nullopt;
        return heddle::invariants::Violation{"count", "node <b>2", "an update was lost", draw()};
      });
}

}  // namespace

int main(int argc, char** argv) {
  return heddle::main(argc, argv,
                      {test_of("tree", tree), test_of("levels", levels), test_of("array", array)});
}
