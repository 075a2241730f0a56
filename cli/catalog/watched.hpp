#pragma once

#include <array>

namespace heddle::catalog {

// A structure with room for its snapshots, which is used again and again.
template <class Structure, class Shape>
class Watched : public Structure {
 public:
  using Structure::Structure;

  // For the rules that compare two snapshots: `next` is to be filled in after `previous`.
  Shape& next() { return recent_[newer_ ^= 1U]; }
  const Shape& previous() const { return recent_[newer_ ^ 1U]; }

  Shape idle;

 private:
  std::array<Shape, 2> recent_;
  unsigned newer_ = 0;
};

}  // namespace heddle::catalog
