// Opens a history and tells its format.
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "read/readers.hpp"

namespace heddle {
namespace {

using detail::Source;
using Reader = History(Source&, const ReadOptions&);

// By the first few marks. A log may start with a bracket too, as in "[12:00:01] INFO".
Reader* reader_for(std::string_view text) {
  const auto take = [&] {
    while (!text.empty() && detail::is_space(text[0])) text.remove_prefix(1);
    const char mark = text.empty() ? '\0' : text[0];
    text.remove_prefix(text.empty() ? 0 : 1);
    return mark;
  };
  char mark = take();
  if (mark == '(' || mark == ';') return detail::read_edn;
  if (mark == '[') {
    mark = take();
    if (std::string_view("];,[(\0", 6).find(mark) != std::string_view::npos)
      return detail::read_edn;
  }
  if (mark == '#' && !text.empty() && !detail::is_space(text[0]) && text[0] != '#' &&
      text[0] != '!') {
    return detail::read_edn;
  }
  if (mark != '{') return detail::read_log;
  mark = take();
  return mark == ':' || mark == ';' ? detail::read_edn : detail::read_json;
}

History read_history(Source::Fetch fetch, std::size_t size, const ReadOptions& options) {
  Source source(std::move(fetch), size);
  if (!source.skip_space()) {
    throw HistoryError(1,
                       R"(the file is empty; a history with no operations is {"heddle":1} or [])");
  }
  if (source.view().size() < 4096) source.more();
  return reader_for(source.view())(source, options);
}

[[noreturn]] void refuse_file() {
  throw HistoryError(0, "cannot read it: " + std::generic_category().message(errno));
}

}  // namespace

History load_history(const std::string& path, const ReadOptions& options) {
  struct File {
    int descriptor;
    ~File() {
      if (descriptor >= 0) close(descriptor);
    }
  } const file{path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC)};
  struct stat status{};
  if (file.descriptor < 0 || fstat(file.descriptor, &status) != 0) refuse_file();
  const auto fetch = [&](char* buffer, std::size_t size) {
    while (true) {
      const ssize_t got = read(file.descriptor, buffer, size);
      if (got >= 0) return static_cast<std::size_t>(got);
      if (errno != EINTR) refuse_file();
    }
  };
  return read_history(fetch, S_ISREG(status.st_mode) ? static_cast<std::size_t>(status.st_size) : 0,
                      options);
}

History parse_history(std::string_view text, const ReadOptions& options) {
  const auto fetch = [&](char* buffer, std::size_t size) {
    const std::size_t got = text.copy(buffer, size);
    text.remove_prefix(got);
    return got;
  };
  return read_history(fetch, text.size(), options);
}

Value parse_value(std::string_view json) { return detail::read_json_value(json); }

}  // namespace heddle
