// The parts that the maps share. One thread plays several operations by holding several guards.
#include <heddle/structures/detail/dcss.hpp>
#include <heddle/structures/detail/epoch.hpp>
#include <heddle/structures/detail/llx_scx.hpp>
#include <heddle/structures/detail/small_stack.hpp>

#include <deque>
#include <optional>
#include <set>

#include "structures/trap.hpp"
#include "support/catch.hpp"

namespace heddle::structures::detail {
namespace {

using Domain = EpochDomain<int>;

void count_free(void* counter) { ++*static_cast<int*>(counter); }

void retire_one(Domain& domain, int& freed) { Domain::Guard(domain).retire(&freed, count_free); }

TEST_CASE("garbage is freed at the threshold, and the rest with the domain") {
  int freed = 0;
  {
    Domain domain(10);
    retire_one(domain, freed);
    CHECK(freed == 0);
    for (int read = 0; read < 10; ++read) const Domain::Guard guard(domain);
    CHECK(freed == 1);
    retire_one(domain, freed);
  }
  CHECK(freed == 2);
}

TEST_CASE("updates free a batch at the pace at which they retire, unless asked to hurry") {
  int freed = 0;
  Domain domain(20);
  for (int retired = 1; retired <= 100; ++retired) {
    const int before = freed;
    retire_one(domain, freed);
    CHECK(freed - before == (retired < 10 ? 0 : 1));
  }
  {
    Domain::Guard guard(domain);
    guard.retire(&freed, count_free);
    guard.collect_soon();
  }
  CHECK(freed == 101);
}

TEST_CASE("a guard holds back what is retired while it lives") {
  int freed = 0;
  Domain domain(1);
  std::optional<Domain::Guard> reader(domain);
  for (int i = 0; i < 2000; ++i) retire_one(domain, freed);
  CHECK(freed == 0);
  reader.reset();
  retire_one(domain, freed);
  CHECK(freed == 2001);
}

TEST_CASE("a helper is covered for what its owner could reach") {
  int freed = 0;
  int others = 0;
  Domain domain(1);
  std::optional<Domain::Guard> owner(domain);
  retire_one(domain, freed);  // The epoch moves on as well.
  std::optional<Domain::Guard> helper(domain);
  owner.reset();
  for (int i = 0; i < 10; ++i) retire_one(domain, others);
  CHECK(freed == 0);
  helper.reset();
  for (int i = 0; i < 10; ++i) retire_one(domain, others);
  CHECK(freed == 1);
}

TEST_CASE("garbage in a slot that nobody borrows again is adopted") {
  int abandoned = 0;
  int others = 0;
  Domain domain(1);
  {
    const Domain::Guard first(domain);
    retire_one(domain, abandoned);
  }
  last_slot = 0;
  for (int i = 0; i < 4; ++i) retire_one(domain, others);
  CHECK(abandoned == 1);
}

TEST_CASE("with no memory, an operation retires its spare objects, and the next one cannot start") {
  int freed = 0;
  bool refused = false;
  Domain domain(1);
  std::optional<Domain::Guard> stalled(domain);
  retire_one(domain, freed);
  int retired = 1;
  {
    const testing::Trap trap(testing::Event::allocation, 0, [] { throw std::bad_alloc(); });
    try {
      while (retired < 1000) {
        Domain::Guard guard(domain);
        for (int i = 0; i < 8; ++i, ++retired) guard.retire(&freed, count_free);
      }
    } catch (const std::bad_alloc&) {
      refused = true;
    }
    stalled.reset();
    for (int i = 0; i < 3; ++i) const Domain::Guard guard(domain);
  }
  CHECK(refused);
  CHECK(retired > 1);
  CHECK(freed == retired);
}

TEST_CASE("operations that overlap have slots of their own") {
  Domain domain(1);
  std::deque<Domain::Guard> guards;
  std::set<int*> locals;
  for (int i = 0; i < 100; ++i) {
    const Domain::Guard& guard = guards.emplace_back(domain);
    REQUIRE(&domain.local_of(guard.slot_index()) == &guard.local());
    locals.insert(&guard.local());
  }
  CHECK(locals.size() == 100);
}

TEST_CASE("an SCX succeeds only if its records are unchanged, and finalizes the removed ones") {
  struct Node {};
  using Scx = LlxScx<Node>;
  Scx::Domain domain(1);
  Scx::Guard guard(domain);
  std::array<Node, 4> leaves;
  Scx::Record child({}, &leaves[0], &leaves[1]);
  Scx::Record parent({}, &child, nullptr);

  const Scx::Linked stale_child = *Scx::llx(guard, &child);
  REQUIRE(Scx::scx(guard, {stale_child}, 1, &leaves[2]));
  CHECK(child.children[1] == &leaves[2]);
  CHECK(!Scx::vlx(stale_child));

  CHECK(!Scx::scx(guard, {*Scx::llx(guard, &parent), stale_child}, 0, &leaves[3]));
  CHECK(parent.children[0] == &child);

  CHECK(Scx::scx(guard, {*Scx::llx(guard, &parent), *Scx::llx(guard, &child)}, 0, &leaves[3]));
  CHECK(parent.children[0] == &leaves[3]);
  CHECK(Scx::llx(guard, &parent).has_value());
  CHECK(!Scx::llx(guard, &child).has_value());
}

TEST_CASE("a DCSS stores only if both words match") {
  using Dcss = detail::Dcss<EpochDomain<DcssDescriptor>>;
  EpochDomain<DcssDescriptor> domain(1);
  Dcss::Guard guard(domain);
  Word target{10};
  Word control{20};
  CHECK(Dcss::swap(guard, target, 12, 14, control, 20) == DcssResult::target_differs);
  CHECK(Dcss::swap(guard, target, 10, 14, control, 22) == DcssResult::control_differs);
  CHECK(target == 10);
  CHECK(Dcss::swap(guard, target, 10, 14, control, 20) == DcssResult::success);
  CHECK(target == 14);
  CHECK(control == 20);
}

TEST_CASE("a stalled DCSS is finished by a reader, and left alone by a peek") {
  using Dcss = detail::Dcss<EpochDomain<DcssDescriptor>>;
  EpochDomain<DcssDescriptor> domain(1);
  const Dcss::Guard stalled(domain);
  const Dcss::Guard reader(domain);
  Word control{GENERATE(20U, 22U)};

  DcssDescriptor& descriptor = stalled.local();
  const Ticket ticket = descriptor.state.begin_use(stalled.slot_index());
  descriptor.control.set(&control);
  descriptor.control_expected.set(20);
  descriptor.expected.set(10);
  descriptor.desired.set(14);
  Word target{ticket};

  CHECK(Dcss::peek(domain, target) == 10);
  CHECK(target == ticket);
  CHECK(Dcss::read(reader, target) == (control == 20 ? 14 : 10));
  CHECK(!is_ticket(target));
}

TEST_CASE("a small stack keeps its items when it spills") {
  SmallStack<int, 2> stack;
  for (int i = 0; i < 9; ++i) stack.push(i);
  for (int i = 8; i >= 0; --i) REQUIRE(stack.pop() == i);
  CHECK(stack.empty());
}

}  // namespace
}  // namespace heddle::structures::detail
