// After the opcode maps of Intel's manual, volume 2, appendix A.
#include "report/instructions.hpp"

#include <cstring>
#include <string_view>

namespace heddle::detail {
namespace {

// What follows each opcode, in rows of 16:
//   .  nothing     m  a ModRM byte     b  one byte     z  two or four, by the operand's size
//   B  m and b     Z  m and z          w  two bytes    e  three     q  eight
//   v  two, four or eight              t  m, and b or z if that selects a test
//   p  it is a prefix                  x  it is not understood
constexpr std::string_view kOneByte =
    "mmmmbzxxmmmmbzxx"
    "mmmmbzxxmmmmbzxx"
    "mmmmbzpxmmmmbzpx"
    "mmmmbzpxmmmmbzpx"
    "pppppppppppppppp"
    "................"
    "xxxmppppzZbB...."
    "bbbbbbbbbbbbbbbb"
    "BZxBmmmmmmmmmmmm"
    "..........x....."
    "qqqq....bz......"
    "bbbbbbbbvvvvvvvv"
    "BBw.xxBZe.w..bx."
    "mmmmxxx.mmmmmmmm"
    "bbbbbbbbzzxb...."
    "p.pp..tt......mm";

constexpr std::string_view kTwoBytes =
    "mmmmx.....x.xm.x"
    "mmmmmmmmmmmmmmmm"
    "mmmmxxxxmmmmmmmm"
    "......x.xxxxxxxx"
    "mmmmmmmmmmmmmmmm"
    "mmmmmmmmmmmmmmmm"
    "mmmmmmmmmmmmmmmm"
    "BBBBmmm.mmxxmmmm"
    "zzzzzzzzzzzzzzzz"
    "mmmmmmmmmmmmmmmm"
    "...mBmxx...mBmmm"
    "mmmmmmmmmmBmmmmm"
    "mmBmBBBm........"
    "mmmmmmmmmmmmmmmm"
    "mmmmmmmmmmmmmmmm"
    "mmmmmmmmmmmmmmmm";

constexpr std::size_t kLongestInstruction = 15;

class Decoder {
 public:
  explicit Decoder(std::uintptr_t address) : begin_(address), next_(address) {}

  Instruction run() {
    read_prefixes();
    char form = read_opcode();
    if (form == 'x' || form == 'p') return {};
    if (std::string_view("mBZt").find(form) != std::string_view::npos) read_operand();
    if (form == 't') form = selector_ > 1 ? '.' : opcode_ == 0xf6 ? 'b' : 'z';
    const std::int64_t immediate = take(immediate_size(form));

    Instruction result{next_ - begin_, flow()};
    const bool transfers = result.flow != Instruction::Flow::next;
    if (transfers && (form == 'b' || form == 'z'))
      result.target = next_ + static_cast<std::uintptr_t>(immediate);
    if (transfers && base_ == Base::fixed)
      result.slot = next_ + static_cast<std::uintptr_t>(displacement_);

    const bool exchanges = map_ == 0 && (opcode_ == 0x86 || opcode_ == 0x87) && base_ != Base::none;
    const bool fences = map_ == 1 && opcode_ == 0xae && base_ == Base::none && selector_ == 6 &&
                        !narrow_ && !repeats_;
    result.orders = locked_ || exchanges || fences;
    result.pauses = map_ == 0 && opcode_ == 0x90 && repeats_;
    // `lea`, and the prefetches and long no-ops, only name memory.
    const bool accesses = !transfers && !of_thread_ && !(map_ == 0 && opcode_ == 0x8d) &&
                          !(map_ == 1 && (opcode_ == 0x0d || (opcode_ & 0xf8) == 0x18));
    result.uses_pointer = accesses && base_ == Base::pointer;
    result.uses_global = accesses && base_ == Base::fixed;
    return result;
  }

 private:
  enum class Base { none, stack, fixed, pointer };

  [[nodiscard]] unsigned peek() const { return *reinterpret_cast<const unsigned char*>(next_); }
  unsigned byte() { return static_cast<unsigned>(take(1)) & 0xff; }

  // With its sign.
  std::int64_t take(std::size_t size) {
    if (size == 0) return 0;
    std::uint64_t bits = 0;
    std::memcpy(&bits, reinterpret_cast<const void*>(next_), size);
    next_ += size;
    return static_cast<std::int64_t>(bits << (64 - 8 * size)) >> (64 - 8 * size);
  }

  void read_prefixes() {
    while (kOneByte[peek()] == 'p' && next_ - begin_ < kLongestInstruction) {
      const unsigned prefix = byte();
      locked_ = locked_ || prefix == 0xf0;
      repeats_ = repeats_ || prefix == 0xf3;
      narrow_ = narrow_ || prefix == 0x66;
      of_thread_ = of_thread_ || prefix == 0x64;
      rex_ = (prefix & 0xf0) == 0x40 ? prefix : 0;
    }
  }

  char read_opcode() {
    opcode_ = byte();
    if (opcode_ == 0x0f) {
      map_ = peek() == 0x38 ? 2 : peek() == 0x3a ? 3 : 1;
      if (map_ > 1) byte();
    } else if (opcode_ == 0xc5) {  // VEX, short
      map_ = 1;
      byte();
    } else if (opcode_ == 0xc4 || opcode_ == 0x62) {  // VEX, and EVEX
      const unsigned first = byte();
      map_ = first & 7;
      rex_ = (first & 0x20) == 0 ? 0x41 : 0;
      take(opcode_ == 0x62 ? 2 : 1);
    } else {
      return kOneByte[opcode_];
    }
    opcode_ = byte();
    return map_ == 1 ? kTwoBytes[opcode_] : map_ == 3 ? 'B' : 'm';
  }

  void read_operand() {
    const unsigned modrm = byte();
    const unsigned mode = modrm >> 6;
    selector_ = modrm >> 3 & 7;
    if (mode == 3) return;
    const bool scaled = (modrm & 7) == 4;
    const unsigned base = scaled ? byte() & 7 : modrm & 7;
    const bool no_base = mode == 0 && base == 5;
    displacement_ = take(mode == 1 ? 1 : mode == 2 || no_base ? 4 : 0);
    // Locals lie below the frame pointer, which may also be an ordinary register.
    const bool on_stack = (rex_ & 1) == 0 && (base == 4 || (base == 5 && displacement_ < 0));
    base_ = no_base && !scaled ? Base::fixed : on_stack && !no_base ? Base::stack : Base::pointer;
  }

  [[nodiscard]] std::size_t immediate_size(char form) const {
    const bool wide = (rex_ & 8) != 0;
    if (form == 'b' || form == 'B') return 1;
    if (form == 'q' || (form == 'v' && wide)) return 8;
    if (form == 'z' || form == 'Z' || form == 'v') return narrow_ && !wide ? 2 : 4;
    return form == 'w' ? 2 : form == 'e' ? 3 : 0;
  }

  [[nodiscard]] Instruction::Flow flow() const {
    using enum Instruction::Flow;
    if (map_ == 1) return (opcode_ & 0xf0) == 0x80 ? branch : opcode_ == 0x0b ? stop : next;
    if (map_ != 0) return next;
    if ((opcode_ & 0xf0) == 0x70 || (opcode_ & 0xfc) == 0xe0) return branch;
    if (opcode_ == 0xe8 || (opcode_ == 0xff && selector_ == 2)) return call;
    if (opcode_ == 0xe9 || opcode_ == 0xeb || (opcode_ == 0xff && selector_ == 4)) return jump;
    return opcode_ == 0xc2 || opcode_ == 0xc3 || opcode_ == 0xcc || opcode_ == 0xf4 ? stop : next;
  }

  std::uintptr_t begin_;
  std::uintptr_t next_;
  bool locked_ = false;
  bool repeats_ = false;
  bool narrow_ = false;
  bool of_thread_ = false;
  unsigned rex_ = 0;
  unsigned map_ = 0;
  unsigned opcode_ = 0;
  unsigned selector_ = 0;  // the middle of the ModRM byte
  Base base_ = Base::none;
  std::int64_t displacement_ = 0;
};

}  // namespace

Instruction decode([[maybe_unused]] std::uintptr_t address) {
#if defined(__x86_64__)
  return Decoder(address).run();
#else
  return {};
#endif
}

}  // namespace heddle::detail
