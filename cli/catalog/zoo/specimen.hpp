// Each structure in the zoo is written once, with its fault behind a template parameter.
#pragma once

#include <atomic>
#include <cstdint>
#include <heddle/heddle.hpp>
#include <string>

#include "catalog/catalog.hpp"

namespace heddle::catalog {

enum class Build { sound, broken };

inline constexpr std::memory_order kRelaxed = std::memory_order_relaxed;

template <Build kBuild>
void fence_if_sound(std::memory_order order = std::memory_order_seq_cst) {
  if constexpr (kBuild == Build::sound) std::atomic_thread_fence(order);
}

template <class Stack>
Test<Stack> stack_test(std::string name) {
  return Test<Stack>(std::move(name), models::Stack{})
      .op("push", &Stack::push)
      .op("pop", &Stack::pop);
}

template <class Queue>
Test<Queue> queue_test(std::string name, models::Queue model = {}) {
  return Test<Queue>(std::move(name), model)
      .op("enqueue", &Queue::enqueue)
      .op("dequeue", &Queue::dequeue);
}

template <class Set>
Test<Set> set_test(std::string name) {
  return Test<Set>(std::move(name), models::Set{})
      .op("insert", &Set::insert)
      .op("erase", &Set::erase)
      .op("contains", &Set::contains);
}

// `bind` is called as `bind.operator()<T>(name)` for both builds.
template <template <Build> class Structure, class Bind>
Specimen specimen(const std::string& name, Bind bind) {
  return {
    bind.template operator()<Structure<Build::broken>>("broken/" + name),
    bind.template operator()<Structure<Build::sound>>("sound/" + name).unlisted()
  };
}

inline constexpr auto as_stack = []<class T>(std::string name) {
  return stack_test<T>(std::move(name));
};
inline constexpr auto as_queue = []<class T>(std::string name) {
  return queue_test<T>(std::move(name));
};
inline constexpr auto as_set = []<class T>(std::string name) {
  return set_test<T>(std::move(name));
};

}  // namespace heddle::catalog
