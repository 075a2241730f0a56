// Names for addresses that read the same in every run: `self+8` in the structure, `#2+16` in the
// second heap block to be mentioned, a global by its own name. A block keeps its label when its
// memory is reused, since that is what makes an ABA fault plain to see.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "core/event.hpp"

namespace heddle::detail {

class Labels {
 public:
  explicit Labels(std::uint64_t root) : root_(root) {}

  std::string address(const Place& place);

  // A label if it looks like a pointer, and otherwise a number of `size` bytes.
  std::string value(const Place& place, std::uint64_t size);

  // The addresses of the heap blocks labelled so far: that of `#1` first.
  [[nodiscard]] const std::vector<std::uint64_t>& blocks() const { return blocks_; }

 private:
  std::uint64_t root_;
  std::vector<std::uint64_t> blocks_;
  std::map<std::uint64_t, std::string> others_;
};

}  // namespace heddle::detail
