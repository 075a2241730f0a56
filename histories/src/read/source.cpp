#include <heddle/histories/detail/source.hpp>

#include <algorithm>
#include <cstring>

#include <heddle/histories/detail/text.hpp>
#include <heddle/histories/history.hpp>

namespace heddle::detail {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t chunk = std::size_t{128} << 10;
constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";

void refuse_binary(std::string_view start) {
  constexpr std::pair<std::string_view, const char*> kinds[] = {
      {"\x1f\x8b", "compressed with gzip; pipe it through zcat"},
      {"\x28\xb5\x2f\xfd", "compressed with zstd; pipe it through zstdcat"},
      {"PK\x03\x04", "a zip archive"},
      {"\xff\xfe\0\0"sv, "UTF-32; save it as UTF-8"},
      {"\0\0\xfe\xff"sv, "UTF-32; save it as UTF-8"},
      {"JEPSEN", "Jepsen's binary store; check the history.edn beside it"}};
  for (const auto& [magic, kind] : kinds) {
    if (start.starts_with(magic)) throw HistoryError(0, std::string("the file is ") + kind);
  }
}

}  // namespace

void refuse_nesting(std::size_t line) {
  throw HistoryError(line, "nested more than " + std::to_string(deepest_nesting) + " deep");
}

Source::Source(Fetch fetch, std::size_t size) : fetch_(std::move(fetch)), size_(size) {
  detect_encoding();
  more();
  const std::string_view text = view();
  lines_end_in_cr_ = text.find('\n') == std::string_view::npos &&
                     text.find('\r') < text.size() - std::min<std::size_t>(text.size(), 1);
  if (lines_end_in_cr_) std::replace(buffer_.get(), buffer_.get() + end_, '\r', '\n');
}

// Every format starts with ASCII, so UTF-16 shows itself even without a mark.
void Source::detect_encoding() {
  char start[8];
  std::size_t have = 0;
  while (have < sizeof start && !finished_) {
    const std::size_t got = fetch_(start + have, sizeof start - have);
    finished_ = got == 0;
    have += got;
  }
  fetched_ = have;
  raw_.assign(start, have);
  refuse_binary(raw_);
  if (have < 2) return;
  if (raw_.starts_with("\xff\xfe") || (raw_[0] != 0 && raw_[1] == 0)) {
    encoding_ = Encoding::utf16_little;
  } else if (raw_.starts_with("\xfe\xff") || (raw_[0] == 0 && raw_[1] != 0)) {
    encoding_ = Encoding::utf16_big;
  }
}

bool Source::more() {
  if (finished_ && raw_.empty() && buffer_) return false;
  const std::size_t kept = end_ - begin_;
  if (kept > longest_record) throw HistoryError(line_, "a line or record is longer than 16 MiB");
  // Doubling keeps it linear to scan a long record again after each call.
  const std::size_t wanted =
      std::min(std::max(chunk, kept * 2), longest_record + 16) + (kept < chunk ? kept : 0);
  if (wanted > capacity_) {
    std::unique_ptr<char[]> larger(new char[wanted + chunk + padding]);
    view().copy(larger.get(), kept);
    buffer_ = std::move(larger);
    capacity_ = wanted + chunk;
  } else {
    std::memmove(buffer_.get(), buffer_.get() + begin_, kept);
  }
  begin_ = 0;
  end_ = kept;
  while (end_ + 8 < wanted && !(finished_ && raw_.empty())) {
    end_ += fill(buffer_.get() + end_, wanted - end_);
  }
  std::memset(buffer_.get() + end_, 0, padding);
  if (lines_end_in_cr_) std::replace(buffer_.get() + kept, buffer_.get() + end_, '\r', '\n');
  return end_ > kept;
}

std::size_t Source::fill(char* out, std::size_t room) {
  if (encoding_ != Encoding::utf8) return fill_from_utf16(out, room);
  if (!raw_.empty()) return std::exchange(raw_, {}).copy(out, room);
  const std::size_t got = fetch_(out, room);
  finished_ = got == 0;
  fetched_ += got;
  return got;
}

std::size_t Source::fill_from_utf16(char* out, std::size_t room) {
  if (raw_.size() < 4 && !finished_) {
    const std::size_t had = raw_.size();
    raw_.resize(had + chunk);
    const std::size_t got = fetch_(raw_.data() + had, chunk);
    finished_ = got == 0;
    fetched_ += got;
    raw_.resize(had + got);
  }
  const std::size_t high = encoding_ == Encoding::utf16_little ? 1 : 0;
  const auto unit = [&](std::size_t at) -> char32_t {
    return char32_t{static_cast<unsigned char>(raw_[at + high])} << 8 |
           static_cast<unsigned char>(raw_[at + 1 - high]);
  };
  std::string text;
  const auto damaged = [&] {
    const auto lines =
        std::count(buffer_.get(), out, '\n') + std::count(text.begin(), text.end(), '\n');
    return HistoryError(line_ + static_cast<std::size_t>(lines), "damaged or cut UTF-16 text");
  };
  std::size_t at = 0;
  while (at < raw_.size() && text.size() + 4 <= room) {
    const bool pair = at + 2 <= raw_.size() && unit(at) >> 10 == 0x36;
    if (at + (pair ? 4 : 2) > raw_.size()) {
      if (finished_) throw damaged();
      break;
    }
    if (pair ? unit(at + 2) >> 10 != 0x37 : unit(at) >> 10 == 0x37) throw damaged();
    append_utf8(text,
                pair ? 0x10000 + ((unit(at) & 0x3ff) << 10 | (unit(at + 2) & 0x3ff)) : unit(at));
    at += pair ? 4 : 2;
  }
  raw_.erase(0, at);
  return text.copy(out, room);
}

void Source::consume(std::size_t bytes) {
  std::size_t lines = 0;
  const std::string_view text = view().substr(0, bytes);
  for (std::size_t at = 0; (at = text.find('\n', at)) != std::string_view::npos; ++at) ++lines;
  consume(bytes, lines);
}

bool Source::skip_space() {
  while (true) {
    if (end_ - begin_ < byte_order_mark.size()) more();
    if (begin_ == end_) return false;
    const char next = buffer_[begin_];
    if (is_space(next)) {
      consume(1, next == '\n' ? 1 : 0);
    } else if (view().starts_with(byte_order_mark)) {
      consume(byte_order_mark.size(), 0);
    } else {
      return true;
    }
  }
}

std::optional<double> Source::fraction() const {
  if (size_ == 0 || encoding_ != Encoding::utf8) return std::nullopt;
  return static_cast<double>(fetched_ - (end_ - begin_)) / static_cast<double>(size_);
}

}  // namespace heddle::detail
