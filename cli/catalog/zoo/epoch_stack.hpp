// A stack that frees its nodes by epochs (Fraser, "Practical Lock-Freedom", 2004). A pop pins the
// current epoch, which can move on only when nobody is left in the one before. A node retired in
// one epoch may be held by a pop of that same epoch, so it is freed two epochs later.
//
// Broken: it is freed one epoch later.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>

#include "catalog/zoo/specimen.hpp"

namespace heddle::catalog {

template <Build kBuild>
class EpochStack {
 public:
  EpochStack() = default;
  EpochStack(const EpochStack&) = delete;
  EpochStack& operator=(const EpochStack&) = delete;
  ~EpochStack() {
    for (Node* node = top_; node != nullptr;) delete std::exchange(node, node->next);
  }

  void push(std::int64_t value) {
    Node* const node = new Node{value, top_};
    while (!top_.compare_exchange_weak(node->next, node)) {
    }
  }

  std::optional<std::int64_t> pop() {
    std::atomic<unsigned>& pinned = pin();
    Node* node = top_;
    while (node != nullptr && !top_.compare_exchange_strong(node, node->next)) {
    }
    --pinned;
    if (node == nullptr) return std::nullopt;
    const std::int64_t value = node->value;
    retire(node);
    return value;
  }

 private:
  struct Node {
    std::int64_t value;
    Node* next;
  };

  std::atomic<unsigned>& pin() {
    for (;;) {
      const unsigned epoch = epoch_;
      ++pinned_[epoch % 2];
      if (epoch == epoch_) return pinned_[epoch % 2];
      --pinned_[epoch % 2];
    }
  }

  void retire(Node* node) {
    constexpr unsigned kGrace = kBuild == Build::sound ? 2 : 1;
    const std::lock_guard lock(limbo_mutex_);
    unsigned epoch = epoch_;
    limbo_.emplace_back(epoch, node);
    if (pinned_[(epoch + 1) % 2] == 0) epoch_ = ++epoch;
    while (!limbo_.empty() && limbo_.front().first + kGrace <= epoch) limbo_.pop_front();
  }

  std::atomic<Node*> top_ = nullptr;
  std::atomic<unsigned> epoch_ = 0;
  std::array<std::atomic<unsigned>, 2> pinned_{};  // pops in the even and the odd epoch
  std::mutex limbo_mutex_;
  std::list<std::pair<unsigned, std::unique_ptr<Node>>> limbo_;
};

}  // namespace heddle::catalog
