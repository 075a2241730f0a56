// Faulty code of many shapes, whose reports names_test.sh reads.
#include <array>
#include <atomic>
#include <cstdint>
#include <heddle/heddle.hpp>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <thread>
#include <vector>

namespace {

template <class T>
class Wrapped {
 public:
  T get() const { return value_.load(); }
  void put(T value, std::memory_order order) {
    if (order == std::memory_order_acquire) throw std::logic_error("a store cannot acquire");
    value_.store(value, order);
  }

 private:
  std::atomic<T> value_{};
};

struct Link {
  std::atomic<Link*> next = nullptr;
};

struct Node : Link {
  explicit Node(long given) : value(given) {}
  long value;
  std::atomic<int> uses = 0;
};

struct Slot {
  long item = 0;
  std::atomic<long> sequence = 0;
};

// With no constructor, and known only through a number.
struct Tagged {
  std::atomic<short> first, second;
};

struct Counts {
  int hits = 0;
  std::array<std::array<std::atomic<int>, 3>, 2> grid{};
} counts;
thread_local Slot own_slot;

class Shapes {
 public:
  ~Shapes() { delete static_cast<Node*>(head_.load()); }

  void touch_all() {
    ++slots_[3].sequence;
    ++fixed_[1][2].sequence;
    ++vector_[2].sequence;
    ++shared_->sequence;
    ++counts.grid[1][2];
    ++own_slot.sequence;
    cursor_ = &slots_[2];
    auto* const node = new Node(1);
    node->next = head_.exchange(node);
    ++node->uses;
    auto* const tagged = new Tagged{};
    tagged_ = reinterpret_cast<std::uintptr_t>(tagged) | 1;
    ++tagged->second;
    delete tagged;
    auto* const raw = static_cast<std::atomic<long>*>(::operator new(40));
    raw[2] = 1;
    ::operator delete(raw);
    const std::lock_guard lock(mutex_);
    wrapped_.put(wrapped_.get() + 1, std::memory_order_release);  // the caller's line
    throw std::logic_error("now show it all");
  }

  void race() {
    ++slots_[1].item;
    heddle::yield();
  }

 private:
  std::mutex mutex_;
  std::atomic<Link*> head_ = nullptr;
  std::atomic<Slot*> cursor_ = nullptr;
  std::atomic<std::uintptr_t> tagged_ = 0;
  Wrapped<long> wrapped_;
  Slot fixed_[2][3];
  std::unique_ptr<Slot[]> slots_{new Slot[4]};
  std::vector<Slot> vector_ = std::vector<Slot>(3);
  std::shared_ptr<Slot> shared_ = std::make_shared<Slot>();
};

void share_a_local() {
  Slot slot;
  std::thread other([&] { slot.item = ++slot.sequence; });
  slot.item = 1;
  other.join();
}

}  // namespace

int main(int argc, char** argv) {
  using Test = heddle::Test<Shapes>;
  return heddle::main(
      argc, argv, Test("all").op("all", &Shapes::touch_all).scenario({.threads = {{{"all"}}}}),
      Test("race").op("race", &Shapes::race), heddle::Program("local", share_a_local));
}
