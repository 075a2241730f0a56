// The text of a file, as UTF-8, a window at a time. Every reader gets its input from here.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace heddle::detail {

// A line of a log, or one object or map, wherever its lines break.
constexpr std::size_t longest_record = std::size_t{16} << 20;
constexpr unsigned deepest_nesting = 64;

constexpr bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

[[noreturn]] void refuse_nesting(std::size_t line);

class Source {
 public:
  // Fills a buffer and gives the number of bytes, which is 0 only at the end.
  using Fetch = std::function<std::size_t(char* buffer, std::size_t size)>;

  // This many zero bytes follow view(), so that parsers may read a word or a vector at a time.
  static constexpr std::size_t padding = 64;

  // `size` is the whole input's, or 0 if that is not known.
  Source(Fetch fetch, std::size_t size);

  // What has been read and not yet consumed. Valid until the next more().
  std::string_view view() const { return {buffer_.get() + begin_, end_ - begin_}; }
  // Adds to the view, or returns false at the end. Throws if the view is already longer than any
  // record may be.
  bool more();

  void consume(std::size_t bytes);
  // For a caller that knows how many lines those bytes end.
  void consume(std::size_t bytes, std::size_t lines) {
    begin_ += bytes;
    line_ += lines;
  }
  // Consumes white space and byte-order marks. Returns false if nothing else is left.
  bool skip_space();

  std::size_t line() const { return line_; }
  // How much of the input has been consumed, from 0 to 1, if that is known.
  std::optional<double> fraction() const;

 private:
  enum class Encoding { utf8, utf16_little, utf16_big };

  void detect_encoding();
  std::size_t fill(char* out, std::size_t room);
  std::size_t fill_from_utf16(char* out, std::size_t room);

  Fetch fetch_;
  std::size_t size_;
  std::size_t fetched_ = 0;
  Encoding encoding_ = Encoding::utf8;
  bool lines_end_in_cr_ = false;
  bool finished_ = false;
  std::string raw_;  // fetched and not yet decoded

  std::unique_ptr<char[]> buffer_;
  std::size_t capacity_ = 0;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  std::size_t line_ = 1;
};

}  // namespace heddle::detail
