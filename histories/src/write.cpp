#include <heddle/histories/write.hpp>

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <ostream>
#include <system_error>
#include <utility>

#include <heddle/histories/detail/text.hpp>

namespace heddle {
namespace {

// A file that appears under its name only once it is whole.
class AtomicFile {
 public:
  explicit AtomicFile(std::string path) : path_(std::move(path)), target_(path_) {
    // Renaming would replace a link, a pipe or a device such as /dev/null, not write to it.
    std::error_code error;
    if (std::filesystem::is_other(path_, error)) {
      descriptor_ = open(path_.c_str(), O_WRONLY | O_CLOEXEC);
      if (descriptor_ < 0) fail();
    } else if (const auto real = std::filesystem::canonical(path_, error); !error) {
      target_ = real;
    }
    for (unsigned attempt = 0; descriptor_ < 0; ++attempt) {
      temporary_ =
          target_ + '.' + std::to_string(getpid()) + '-' + std::to_string(attempt) + ".tmp";
      descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
      if (descriptor_ < 0 && errno != EEXIST) fail();
    }
  }
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile() {
    if (descriptor_ >= 0) close(descriptor_);
    if (!temporary_.empty()) unlink(temporary_.c_str());
  }

  void append(std::string_view text) {
    while (!text.empty()) {
      const ssize_t written = write(descriptor_, text.data(), text.size());
      if (written < 0 && errno != EINTR) fail();
      if (written > 0) text.remove_prefix(static_cast<std::size_t>(written));
    }
  }

  void commit() {
    if (temporary_.empty()) return;
    if (fsync(descriptor_) != 0 || close(std::exchange(descriptor_, -1)) != 0) fail();
    if (std::rename(temporary_.c_str(), target_.c_str()) != 0) fail();
    temporary_.clear();
  }

 private:
  [[noreturn]] void fail() const {
    const int cause = errno;
    throw std::system_error(cause, std::generic_category(),
                            "cannot write " + detail::printable(path_));
  }

  std::string path_;
  std::string target_;
  std::string temporary_;
  int descriptor_ = -1;
};

void append_header(std::string& out, const History& history) {
  // A reader of version 1 would ignore the contract, and raise a false alarm.
  out += history.parameters().contains("contract") ? R"({"heddle":2)" : R"({"heddle":1)";
  if (!history.model().empty()) {
    out += R"(,"model":)";
    detail::append_quoted(out, history.model());
  }
  for (const auto& [name, value] : history.parameters()) {
    out += ',';
    detail::append_quoted(out, name);
    out += ':';
    value.append_json(out);
  }
  out += "}\n";
}

void append_operation(std::string& out, const History& history, const Operation& operation) {
  out += R"({"thread":)";
  history.thread_name(operation.thread()).append_json(out);
  out += R"(,"op":)";
  detail::append_quoted(out, history.name(operation));
  out += R"(,"args":[)";
  const char* separator = "";
  for (const Value& arg : operation.args()) {
    out += std::exchange(separator, ",");
    arg.append_json(out);
  }
  out += ']';
  if (operation.has_result() && !operation.pending()) {
    out += R"(,"result":)";
    operation.result().append_json(out);
  }
  out += R"(,"call":)";
  out += std::to_string(operation.call_time());
  if (!operation.pending()) {
    out += R"(,"return":)";
    out += std::to_string(operation.return_time());
  }
  out += "}\n";
}

template <class Sink>
void write_in_pieces(const History& history, Sink sink) {
  constexpr std::size_t piece_size = 1 << 16;
  std::string piece;
  append_header(piece, history);
  for (const Operation& operation : history) {
    append_operation(piece, history, operation);
    if (piece.size() < piece_size) continue;
    sink(piece);
    piece.clear();
  }
  sink(piece);
}

}  // namespace

std::string to_json_lines(const History& history) {
  std::string text;
  write_in_pieces(history, [&](std::string_view piece) { text += piece; });
  return text;
}

void write_json_lines(const History& history, std::ostream& out) {
  write_in_pieces(history, [&](std::string_view piece) { out << piece; });
}

void save_history(const History& history, const std::string& path) {
  AtomicFile file(path);
  write_in_pieces(history, [&](std::string_view piece) { file.append(piece); });
  file.commit();
}

void write_file_atomically(const std::string& path, std::string_view contents) {
  AtomicFile file(path);
  file.append(contents);
  file.commit();
}

}  // namespace heddle
