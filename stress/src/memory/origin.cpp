#include "memory/origin.hpp"

#include <execinfo.h>
#include <fcntl.h>
#include <link.h>
#include <poll.h>
#include <sys/auxv.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <span>
#include <utility>

#include "core/own_time.hpp"
#include "memory/own_heap.hpp"

namespace heddle::detail {
namespace {

// Bits of an entry of /proc/self/pagemap.
constexpr std::uint64_t kPresent = std::uint64_t{1} << 63;
constexpr std::uint64_t kSwapped = std::uint64_t{1} << 62;
constexpr std::uint64_t kExclusive = std::uint64_t{1} << 56;

std::uintptr_t page_size() { return static_cast<std::uintptr_t>(getpagesize()); }

// Calls `visit(part, state)` for the part of `range` in each page.
template <class Visit>
void each_page(Range range, const std::vector<std::uint64_t>& states, Visit visit) {
  const std::uintptr_t size = page_size();
  std::uintptr_t page = range.begin / size * size;
  for (const std::uint64_t state : states) {
    visit(Range{std::max(page, range.begin), std::min(page + size, range.end)}, state);
    page += size;
  }
}

// What belongs to the loader: its own globals, and the addresses that it binds at a first call.
std::vector<Range> loaders_memory() {
  std::vector<Range> ranges;
  dl_iterate_phdr(
      [](dl_phdr_info* module, std::size_t, void* result) {
        auto& found = *static_cast<std::vector<Range>*>(result);
        for (const auto& segment : std::span(module->dlpi_phdr, module->dlpi_phnum)) {
          const std::uintptr_t begin = module->dlpi_addr + segment.p_vaddr;
          if (segment.p_type == PT_LOAD && module->dlpi_addr == getauxval(AT_BASE)) {
            found.push_back({begin, begin + segment.p_memsz});
          }
          if (segment.p_type != PT_DYNAMIC) continue;
          std::uintptr_t table = 0;
          std::size_t entries = 3;
          for (auto* tag = reinterpret_cast<const ElfW(Dyn)*>(begin); tag->d_tag != DT_NULL;
               ++tag) {
            if (tag->d_tag == DT_PLTGOT) table = tag->d_un.d_ptr;
            if (tag->d_tag == DT_PLTRELSZ) entries += tag->d_un.d_val / sizeof(ElfW(Rela));
          }
          if (table != 0) found.push_back({table, table + entries * sizeof(void*)});
        }
        return 0;
      },
      &ranges);
  return ranges;
}

// By `poll`, which leaves `errno` alone; see executors/thread_pointer.hpp.
bool is_open(int descriptor) {
  pollfd asked{descriptor, 0, 0};
  return poll(&asked, 1, 0) < 0 || (asked.revents & POLLNVAL) == 0;
}

std::uint64_t count_modules_loaded() {
  std::uint64_t count = 0;
  dl_iterate_phdr(
      [](dl_phdr_info* module, std::size_t, void* result) {
        *static_cast<std::uint64_t*>(result) = module->dlpi_adds + module->dlpi_subs;
        return 1;
      },
      &count);
  return count;
}

}  // namespace

Origin::Origin() {
  const std::vector<Range> modules = modules_data();
  for (const Mapping& mapping : private_mappings()) {
    // Any other file that is mapped so is likely one whose debug information has been read.
    const bool wanted = mapping.anonymous || std::ranges::any_of(modules, [&](Range data) {
                          return data.begin < mapping.range.end && mapping.range.begin < data.end;
                        });
    if (!wanted) continue;
    Range range = mapping.range;
    if (range.contains(worker_frame)) range.begin = worker_frame;
    pieces_.push_back({range, mapping.anonymous});
  }
  for (const Range range : loaders_memory()) leave_out(range);
  leave_out(kept_globals());
  leave_out(own_heap::range);
}

void Origin::leave_out(Range range) {
  for (std::size_t i = pieces_.size(); i-- > 0;) {
    const Piece piece = pieces_[i];
    if (range.end <= piece.range.begin || piece.range.end <= range.begin) continue;
    pieces_.erase(pieces_.begin() + static_cast<std::ptrdiff_t>(i));
    for (const Range rest : {Range{piece.range.begin, range.begin}, {range.end, piece.range.end}}) {
      if (rest.begin < rest.end) pieces_.push_back({rest, piece.anonymous});
    }
  }
}

// Where the kernel will not say, every page counts as written.
std::vector<std::uint64_t> Origin::page_states(Range range) const {
  const std::uintptr_t first = range.begin / page_size();
  std::vector<std::uint64_t> states((range.end - 1) / page_size() - first + 1);
  const std::size_t bytes = states.size() * sizeof states[0];
  if (pread(page_map_, states.data(), bytes, static_cast<off_t>(first * sizeof states[0])) !=
      static_cast<ssize_t>(bytes)) {
    std::ranges::fill(states, kPresent | kExclusive);
  }
  return states;
}

void Origin::keep() {
  const OwnTime own;
  // The C library loads its unwinder at first use, which would count as a new module.
  void* frame = nullptr;
  backtrace(&frame, 1);
  modules_loaded_ = count_modules_loaded();

  page_map_ = open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
  const Range probe{reinterpret_cast<std::uintptr_t>(&frame),
                    reinterpret_cast<std::uintptr_t>(&frame + 1)};
  if ((page_states(probe).front() & kExclusive) == 0) close(std::exchange(page_map_, -1));
  free_descriptor_ = dup(STDERR_FILENO);
  close(free_descriptor_);

  std::size_t bytes = 0;
  for (const Piece& piece : pieces_) bytes += piece.range.size();
  auto* copy = static_cast<std::byte*>(reserve(bytes).data());
  for (Piece& piece : pieces_) {
    piece.copy = std::exchange(copy, copy + piece.range.size());
    each_page(piece.range, page_states(piece.range), [&](Range part, std::uint64_t state) {
      if (piece.anonymous && (state & (kPresent | kSwapped)) == 0) return;
      std::memcpy(piece.copy + (part.begin - piece.range.begin), part.data(), part.size());
    });
  }
}

// A page once found stays in the list, since a fork by the code under test would share it again.
void Origin::find_written() {
  for (const Piece& piece : pieces_) {
    each_page(piece.range, page_states(piece.range), [&](Range part, std::uint64_t state) {
      if ((state & (kExclusive | kSwapped)) == 0) return;
      const auto place =
          std::ranges::lower_bound(written_, part.begin, {}, [](auto& p) { return p.range.begin; });
      if (place != written_.end() && place->range.begin == part.begin) return;
      written_.insert(place, {part, false, piece.copy + (part.begin - piece.range.begin)});
    });
  }
}

Origin::Changes Origin::changes() {
  find_written();
  Changes all;
  for (const Piece& piece : written_) {
    const auto* const now = static_cast<const std::byte*>(piece.range.data());
    if (std::memcmp(now, piece.copy, piece.range.size()) != 0)
      all.pieces.emplace_back(piece.range.data(), std::vector(now, now + piece.range.size()));
  }
  return all;
}

void Origin::Changes::apply() const {
  for (const auto& [place, bytes] : pieces) std::memcpy(place, bytes.data(), bytes.size());
}

bool Origin::restore() {
  const OwnTime own;
  // A descriptor that is left open changes no memory, and only the numbers of later ones. So once
  // many executions have left none, it is looked for less often.
  constexpr std::uint64_t kAlwaysLookedFor = 256;
  ++restores_;
  const bool looks = restores_ <= kAlwaysLookedFor || restores_ % 16 == 0;
  if (spoilt_ || count_modules_loaded() != modules_loaded_ || (looks && is_open(free_descriptor_)))
    return false;
  rusage used{};
  getrusage(RUSAGE_SELF, &used);
  if (const long faults = used.ru_minflt + used.ru_majflt;
      std::exchange(faults_, faults) != faults) {
    find_written();
  }
  for (const Piece& piece : written_)
    std::memcpy(piece.range.data(), piece.copy, piece.range.size());
  return true;
}

}  // namespace heddle::detail
