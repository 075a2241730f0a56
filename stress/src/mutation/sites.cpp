#include "mutation/sites.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <functional>

#include "core/rng.hpp"
#include "core/symbols.hpp"

namespace heddle::detail {

std::string AtomicSites::Entry::location() const {
  return line != 0 ? fmt::format("{}:{}", file.view(), line) : std::string(file.view());
}

AtomicSites::AtomicSites() { prepare_symbols(); }

AtomicSites::Entry& AtomicSites::add(const std::string& path, int line) {
  const SiteId id = derive(std::hash<std::string>()(path), static_cast<std::uint64_t>(line)) | 1;
  for (std::size_t i = 0; i < entries_->size(); ++i) {
    Entry& entry = (*entries_)[(id + i) % entries_->size()];
    SiteId found = 0;
    if (entry.id.compare_exchange_strong(found, id)) {
      entry.file.assign(std::filesystem::path(path).filename().string());
      entry.line = line;
    }
    if (found == 0 || found == id) return entry;
  }
  fail(FaultKind::misuse, "--mutate can keep track of at most 4,096 lines with atomics");
}

AtomicSites::Entry* AtomicSites::at(std::uintptr_t code) {
  const std::uint16_t number = numbers_.at(code, [&]() -> std::uint16_t {
    const std::vector<SourceFrame>& frames = source_frames(code);
    const auto own = std::ranges::find_if(frames, is_users);
    if (own == frames.end()) return 0;
    return static_cast<std::uint16_t>(&add(own->file, own->line) - entries_->data() + 1);
  });
  return number != 0 ? &(*entries_)[number - 1U] : nullptr;
}

AtomicSites::Entry& AtomicSites::at(const Stack& stack) {
  for (const std::uintptr_t code : stack) {
    if (Entry* const entry = code != 0 ? at(code) : nullptr) return *entry;
  }
  return add("(code without debug information)", 0);
}

std::vector<AtomicSites::Entry*> AtomicSites::reached() const {
  std::vector<Entry*> found;
  for (Entry& entry : *entries_) {
    if (entry.reached) found.push_back(&entry);
  }
  std::ranges::sort(found, {}, [](const Entry* entry) {
    return std::tuple(entry->file.view(), entry->line, entry->id.load());
  });
  return found;
}

}  // namespace heddle::detail
