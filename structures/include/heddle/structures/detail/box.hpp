// A value in an allocation of its own, which one store of a pointer can replace.
#pragma once

namespace heddle::structures::detail {

// Its address is even, so the word that holds it has a bit to spare.
template <class Value>
struct Box {
  explicit Box(const Value& from) : value(from) {}

  // Destroys it, if it is not null, once no operation can be reading it.
  static void retire(auto& guard, Box* box) {
    if (box != nullptr) guard.retire(box, [](void* object) { delete static_cast<Box*>(object); });
  }

  alignas(2) alignas(Value) const Value value;
};

}  // namespace heddle::structures::detail
