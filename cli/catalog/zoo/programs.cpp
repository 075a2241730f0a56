#include <stdexcept>
#include <thread>

#include "catalog/zoo/counted_object.hpp"
#include "catalog/zoo/singleton.hpp"
#include "catalog/zoo/thread_pool.hpp"

namespace heddle::catalog {
namespace {

void insist(bool holds, const char* complaint) {
  if (!holds) throw std::logic_error(complaint);
}

template <Build kBuild>
void use_pool() {
  std::atomic<int> done = 0;
  ThreadPool<kBuild> pool(2);
  for (int i = 0; i < 2; ++i) pool.submit([&] { ++done; });
  pool.close();
  insist(done == 2, "a task was not run");
}

template <Build kBuild>
void share_object() {
  const auto use = [](CountedObject<kBuild>* object) {
    insist(object->value() == 7, "the object has changed");
    object->release();
  };
  auto* const object = new CountedObject<kBuild>;
  const std::jthread first(use, object->share());
  const std::jthread second(use, object->share());
  use(object);
}

template <Build kBuild>
void race_to_singleton() {
  const auto use = [] { insist(Singleton<kBuild>::get().serial() == 1, "there are two"); };
  const std::jthread first(use);
  const std::jthread second(use);
}

Specimen program(const std::string& name, void (*broken)(), void (*sound)()) {
  return {Program("broken/" + name, broken), Program("sound/" + name, sound).unlisted()};
}

}  // namespace

std::vector<Specimen> zoo_of_programs() {
  using enum Build;
  return {
      program("lost-shutdown-pool", use_pool<broken>, use_pool<sound>),
      program("early-free-count", share_object<broken>, share_object<sound>),
      program("double-checked-singleton", race_to_singleton<broken>, race_to_singleton<sound>),
  };
}

}  // namespace heddle::catalog
