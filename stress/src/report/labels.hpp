// Names for addresses that read the same in every run: `tail_` in the structure, `Node#2.next` in
// the second heap block to be mentioned, a variable by its own name; and `self+8` or `#2+16` where
// the type is not known. A block keeps its number when its memory is reused, since that is what
// makes an ABA fault plain to see.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "plan/subject.hpp"
#include "report/objects.hpp"
#include "report/wrappers.hpp"

namespace heddle::detail {

class Labels {
 public:
  Labels(const Subject& subject, const Finding& finding);

  const Wrappers wrappers;  // for the lines that go with the names

  // Of an access to so many bytes.
  std::string address(const Place& place, std::uint64_t size = 1);

  // A label if it looks like a pointer, and otherwise a number of `size` bytes.
  std::string value(const Place& place, std::uint64_t size);

  struct Block {
    std::uint64_t address;
    std::uint32_t life;  // the first to be mentioned
    std::string label;
  };
  [[nodiscard]] const std::vector<Block>& blocks() const { return blocks_; }  // from `#1` on

 private:
  std::string pointer(const Place& place);
  std::string numbered(const Place& place, std::uint64_t address, const std::string& type);
  std::string name_of(const Object& object, const Place& place);
  std::string within(const Object& object, const Place& place, const Type::Part& part);
  std::string untyped(const Place& place);

  std::uint64_t root_;
  Objects objects_;
  std::vector<Block> blocks_;
  std::map<std::uint64_t, std::string> others_;
  unsigned depth_ = 0;  // of arrays that are named after pointers in other arrays
};

}  // namespace heddle::detail
