// libcds's Michael-Scott queue and skip list (libcds-dev), with hazard pointers.
#include <cds/container/msqueue.h>
#include <cds/container/skip_list_set_hp.h>
#include <cds/gc/hp.h>
#include <cds/init.h>

#include <cstdint>
#include <functional>
#include <heddle/heddle.hpp>
#include <optional>

namespace {

namespace container = cds::container;

// libcds wants each thread attached while it uses a container, or builds or destroys one.
struct Attachment {
  Attachment() { cds::threading::Manager::attachThread(); }
  ~Attachment() { cds::threading::Manager::detachThread(); }
};

void attach() { thread_local const Attachment attachment; }

template <class Container>
class Attached {
 public:
  Container* operator->() { return attach(), &container_; }

 private:
  bool attached_ = (attach(), true);
  Container container_;
};

heddle::AnyTest queue_test() {
  using Queue = Attached<container::MSQueue<cds::gc::HP, std::int64_t>>;
  return heddle::Test<Queue>("cds-queue", heddle::models::Queue{})
      .op("enqueue", [](Queue& queue, std::int64_t value) { return queue->enqueue(value); })
      .op("dequeue", [](Queue& queue) {
        std::int64_t value = 0;
        return queue->dequeue(value) ? std::optional(value) : std::nullopt;
      });
}

heddle::AnyTest set_test() {
  using Traits = container::skip_list::make_traits<cds::opt::less<std::less<>>>::type;
  using Set = Attached<container::SkipListSet<cds::gc::HP, std::int64_t, Traits>>;
  return heddle::Test<Set>("cds-skip-list", heddle::models::Set{})
      .op("insert", [](Set& set, std::int64_t key) { return set->insert(key); })
      .op("erase", [](Set& set, std::int64_t key) { return set->erase(key); })
      .op("contains", [](Set& set, std::int64_t key) { return set->contains(key); });
}

}  // namespace

int main(int argc, char** argv) {
  cds::Initialize();
  const cds::gc::HP hazard_pointers(70);  // as many as the skip list needs
  return heddle::main(argc, argv, queue_test(), set_test());
}
