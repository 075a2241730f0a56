// The tests that the heddle program ships with. They use only the API that any user has.
#pragma once

#include <heddle/stress/test.hpp>
#include <vector>

namespace heddle::catalog {

// The sound structures, then the broken ones with their unlisted, sound twins.
std::vector<AnyTest> tests();

AnyTest ravl();
AnyTest ravl_lazy();
AnyTest ist();
AnyTest adaptive_ist();
AnyTest skiptrie();
AnyTest splay_list();
AnyTest exponential_btree();
AnyTest packed_btree();
AnyTest packed_btree_lock_free();
AnyTest treiber_stack();

// The structures of the five papers.
inline std::vector<AnyTest> ordered_maps() {
  return {ravl(),       ravl_lazy(),         ist(),          adaptive_ist(),          skiptrie(),
          splay_list(), exponential_btree(), packed_btree(), packed_btree_lock_free()};
}

// A textbook structure or program with one classic fault, and the same without it.
struct Specimen {
  AnyTest broken;
  AnyTest sound;
};

std::vector<Specimen> zoo();

// Its three parts: structures that fail under sequential consistency, whole programs, and
// structures that need a stale read.
std::vector<Specimen> zoo_of_structures();
std::vector<Specimen> zoo_of_programs();
std::vector<Specimen> zoo_of_fences();

std::vector<Specimen> zoo_of_counters();
std::vector<Specimen> zoo_of_queues();
std::vector<Specimen> zoo_of_sets();
std::vector<Specimen> zoo_of_stacks();

}  // namespace heddle::catalog
