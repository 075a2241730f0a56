// Opens a history and tells its format.
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "read/readers.hpp"

namespace heddle {
namespace {

using detail::Source;
using Reader = detail::Runs(Source&, const ReadOptions&);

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

[[noreturn]] void refuse_file() {
  throw HistoryError(0, "cannot read it: " + std::generic_category().message(errno));
}

class File {
 public:
  // Without O_NONBLOCK, opening a named pipe would wait for its writer.
  explicit File(const std::string& path)
      : descriptor(path == "-" ? dup(STDIN_FILENO)
                               : open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {}
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File() {
    if (descriptor >= 0) close(descriptor);
  }

  const int descriptor;
};

std::vector<History> histories_of(detail::Runs runs, const ReadOptions& options) {
  std::vector<History> histories;
  for (detail::Reading& run : runs) {
    if (run.keyed) detail::Pulse(options).note(run.doubt + "; it was read as one object");
    histories.push_back(std::move(run.history));
  }
  return histories;
}

History the_only(std::vector<History> histories) {
  if (histories.size() == 1) return std::move(histories[0]);
  throw HistoryError(histories[1].empty() ? 0 : histories[1][0].line(),
                     "the log holds several runs; read it with load_histories");
}

}  // namespace

detail::Input detail::open_input(const std::string& path, std::function<void()> waiting) {
  const auto file = std::make_shared<File>(path);
  struct stat status{};
  if (file->descriptor < 0 || fstat(file->descriptor, &status) != 0) refuse_file();
  const bool regular = S_ISREG(status.st_mode);
  const auto fetch = [file, regular, waiting = std::move(waiting)](char* buffer, std::size_t size) {
    while (true) {
      if (!regular) {
        waiting();
        pollfd readable{file->descriptor, POLLIN, 0};
        const int ready = poll(&readable, 1, 20);
        if (ready == 0 || (ready < 0 && errno == EINTR)) continue;
      }
      const ssize_t got = read(file->descriptor, buffer, size);
      if (got >= 0) return static_cast<std::size_t>(got);
      if (errno != EINTR && errno != EAGAIN) refuse_file();
    }
  };
  return {fetch, regular ? static_cast<std::size_t>(status.st_size) : 0};
}

detail::Runs detail::read_runs(Input input, const ReadOptions& options) {
  Source source(std::move(input.fetch), input.size);
  if (!source.skip_space()) {
    throw HistoryError(1,
                       R"(the file is empty; a history with no operations is {"heddle":1} or [])");
  }
  if (source.view().size() < 4096) source.more();
  return reader_for(source.view())(source, options);
}

std::vector<History> load_histories(const std::string& path, const ReadOptions& given) {
  ReadOptions options = given;
  std::size_t so_far = 0;
  options.on_progress = [&](std::size_t operations, std::size_t bytes) {
    so_far = operations;
    if (given.on_progress) given.on_progress(operations, bytes);
  };
  const auto waiting = [&] { options.on_progress(so_far, 0); };
  return histories_of(detail::read_runs(detail::open_input(path, waiting), options), options);
}

History load_history(const std::string& path, const ReadOptions& options) {
  return the_only(load_histories(path, options));
}

History parse_history(std::string_view text, const ReadOptions& options) {
  const auto fetch = [&](char* buffer, std::size_t size) {
    const std::size_t got = text.copy(buffer, size);
    text.remove_prefix(got);
    return got;
  };
  return the_only(histories_of(detail::read_runs({fetch, text.size()}, options), options));
}

Value parse_value(std::string_view json) { return detail::read_json_value(json); }

}  // namespace heddle
