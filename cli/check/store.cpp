// Jepsen keeps each run in store/TEST/TIME/, with the same history in several forms.
#include <algorithm>
#include <filesystem>

#include "inputs.hpp"

namespace heddle::cli::checking {
namespace {

namespace fs = std::filesystem;

void find_runs(const fs::path& folder, unsigned depth, std::vector<std::string>& found) {
  std::error_code error;
  for (const std::string name :
       {"history.edn", "history.jsonl", "history.json", "history.txt", "jepsen.log"}) {
    for (const fs::path& file : {folder / name, folder / (name + ".gz")}) {
      // What lies below a run, as in independent/, is the same history in parts.
      if (fs::is_regular_file(file, error)) return found.push_back(file);
    }
  }
  // A run that cannot be read must not go unmentioned.
  fs::directory_iterator entry(folder, error);
  if (error || fs::exists(folder / "test.jepsen", error)) return found.push_back(folder);
  std::vector<fs::path> inner;
  for (; depth > 0 && entry != fs::directory_iterator(); entry.increment(error)) {
    // The links `latest` and `current` lead to runs that are found anyway.
    if (entry->is_directory(error) && !entry->is_symlink(error)) inner.push_back(*entry);
  }
  std::sort(inner.begin(), inner.end());
  for (const fs::path& each : inner) find_runs(each, depth - 1, found);
}

}  // namespace

std::vector<std::string> with_stores_opened(const std::vector<std::string>& paths) {
  std::vector<std::string> files;
  for (const std::string& path : paths) {
    const std::size_t before = files.size();
    std::error_code error;
    if (path != "-" && fs::is_directory(path, error)) find_runs(path, 4, files);
    if (files.size() == before) files.push_back(path);
  }
  return files;
}

}  // namespace heddle::cli::checking
