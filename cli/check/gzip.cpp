#include <zlib.h>

#include <algorithm>
#include <memory>

#include "inputs.hpp"

namespace heddle::cli::checking {
namespace {

// Histories shrink to about a twentieth, and gzip's best is a thousandth.
constexpr std::size_t most_unchecked = std::size_t{128} << 20;
constexpr std::size_t greatest_ratio = 200;

class Inflater {
 public:
  Inflater(detail::Source::Fetch fetch, std::string start, std::function<void()> pulse)
      : fetch_(std::move(fetch)), pulse_(std::move(pulse)), packed_(std::move(start)) {
    if (inflateInit2(&stream_, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
    offer(packed_.size());
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  std::size_t read(char* buffer, std::size_t size) {
    const auto room = static_cast<uInt>(std::min<std::size_t>(size, 1 << 20));
    stream_.next_out = reinterpret_cast<Bytef*>(buffer);
    stream_.avail_out = room;
    while (stream_.avail_out == room) {
      pulse_();
      if (stream_.avail_in == 0 && !refill()) {
        if (between_members_) return 0;
        throw HistoryError(0, "the gzip data is cut short");
      }
      // Files that were joined are one file.
      if (between_members_) inflateReset(&stream_);
      const int status = inflate(&stream_, Z_NO_FLUSH);
      if (status == Z_MEM_ERROR) throw std::bad_alloc();
      between_members_ = status == Z_STREAM_END;
      if (status != Z_OK && !between_members_) throw HistoryError(0, "the gzip data is damaged");
    }
    given_ += room - stream_.avail_out;
    if (given_ > most_unchecked && given_ / greatest_ratio > taken_) {
      throw HistoryError(0,
                         "the gzip data unpacks to over 128 MiB and 200 times its size; if that is "
                         "right, pipe it through zcat");
    }
    return room - stream_.avail_out;
  }

 private:
  void offer(std::size_t bytes) {
    stream_.next_in = reinterpret_cast<Bytef*>(packed_.data());
    stream_.avail_in = static_cast<uInt>(bytes);
    taken_ += bytes;
  }
  bool refill() {
    packed_.resize(32 << 10);
    offer(fetch_(packed_.data(), packed_.size()));
    return stream_.avail_in != 0;
  }

  detail::Source::Fetch fetch_;
  std::function<void()> pulse_;
  std::string packed_;
  z_stream stream_{};
  bool between_members_ = false;
  std::size_t taken_ = 0;
  std::size_t given_ = 0;
};

}  // namespace

detail::Input unpacked(detail::Input input, std::function<void()> pulse) {
  std::string start(8, '\0');
  std::size_t have = 0;
  for (std::size_t got = 1; have < 2 && got != 0; have += got) {
    got = input.fetch(&start[have], start.size() - have);
  }
  start.resize(have);
  if (start.starts_with("\x1f\x8b")) {
    const auto inflater = std::make_shared<Inflater>(input.fetch, start, std::move(pulse));
    return {[inflater](char* buffer, std::size_t size) { return inflater->read(buffer, size); }};
  }
  const auto resume = [start, ended = start.size() < 2, fetch = std::move(input.fetch)](
                          char* buffer, std::size_t size) mutable {
    const std::size_t count = start.copy(buffer, size);
    start.erase(0, count);
    return count > 0 || ended ? count : fetch(buffer, size);
  };
  return {resume, input.size};
}

}  // namespace heddle::cli::checking
