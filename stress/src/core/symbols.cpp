#include "core/symbols.hpp"

#include <cxxabi.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <memory>

#include "core/journal.hpp"
#include "core/layout.hpp"
#include "core/libdw.hpp"

namespace heddle::detail {
namespace {

std::string function_name(Dwarf_Die function) {
  const char* const linked = text_of(function, DW_AT_linkage_name);
  return demangle(*linked != '\0' ? linked : text_of(function, DW_AT_name));
}

// The functions with code, wherever they are declared: a lambda's lies inside another function.
void collect_functions(Dwarf_Die scope, std::vector<Dwarf_Die>& functions) {
  for (const Dwarf_Die& child : children_of(scope)) {
    const int tag = tag_of(child);
    if (tag == DW_TAG_subprogram && (has(child, DW_AT_low_pc) || has(child, DW_AT_ranges)))
      functions.push_back(child);
    if (tag != DW_TAG_inlined_subroutine) collect_functions(child, functions);
  }
}

// The inlined calls that `address` lies in, outermost first.
void collect_inlined(Dwarf_Die scope, Dwarf_Addr address, std::vector<Dwarf_Die>& calls) {
  for (const Dwarf_Die& child : children_of(scope)) {
    const int tag = tag_of(child);
    if (tag == DW_TAG_inlined_subroutine && holds_code(child, address)) {
      calls.push_back(child);
      collect_inlined(child, address, calls);
    } else if (tag == DW_TAG_lexical_block) {
      collect_inlined(child, address, calls);
    }
  }
}

std::string normal_path(const char* file) {
  return std::filesystem::path(file != nullptr ? file : "").lexically_normal();
}

SourceFrame line_in(Dwarf_Die* unit, Dwarf_Addr address) {
  SourceFrame frame;
  if (Dwarf_Line* const row = libdw().dwarf_getsrc_die(unit, address)) {
    frame.file = normal_path(libdw().dwarf_linesrc(row, nullptr, nullptr));
    libdw().dwarf_lineno(row, &frame.line);
    frame.folder = text_of(*unit, DW_AT_comp_dir);
  }
  return frame;
}

// Which of several entries holds an address. Of those with the same code, it gives the first.
class CodeIndex {
 public:
  void add(Dwarf_Die entry, std::size_t number) {
    Dwarf_Addr base = 0;
    Span span{.number = number};
    for (std::ptrdiff_t at = 0;
         (at = libdw().dwarf_ranges(&entry, at, &base, &span.begin, &span.end)) > 0;) {
      // The linker moves the code that it has dropped to the first addresses.
      if (span.begin > 1 && span.begin < span.end) spans_.push_back(span);
    }
  }
  void sort() {
    std::ranges::sort(spans_, {},
                      [](const Span& span) { return std::pair(span.begin, ~span.number); });
  }

  template <class Suits>
  [[nodiscard]] std::optional<std::size_t> find(Dwarf_Addr address, Suits suits) const {
    auto next = std::ranges::upper_bound(spans_, address, {}, &Span::begin);
    for (const Dwarf_Addr begin = next != spans_.begin() ? next[-1].begin : 0;
         next != spans_.begin() && next[-1].begin == begin; --next) {
      if (address < next[-1].end && suits(next[-1].number)) return next[-1].number;
    }
    return std::nullopt;
  }

 private:
  struct Span {
    Dwarf_Addr begin = 0;
    Dwarf_Addr end = 0;
    std::size_t number = 0;
  };
  std::vector<Span> spans_;
};

class Symbols {
 public:
  Symbols() {
    dw_.dwfl_linux_proc_report(session_, getpid());
    dw_.dwfl_report_end(session_, nullptr, nullptr);
  }

  const std::vector<SourceFrame>& frames(std::uintptr_t code) {
    const auto [entry, added] = frames_.try_emplace(code);
    if (added) entry->second = look_up(code - 1);
    return entry->second;
  }

  std::optional<Symbol> symbol(std::uintptr_t address) {
    const std::vector<Symbol>& all = symbols_of(module_of(address));
    const auto next =
        std::ranges::upper_bound(all, address, {}, [](const Symbol& s) { return s.range.begin; });
    if (next == all.begin() || !std::prev(next)->range.contains(address)) return std::nullopt;
    return *std::prev(next);
  }

  void each_unit(std::uintptr_t address, const std::function<void(Dwarf_Die, Dwarf_Addr)>& visit) {
    Dwfl_Module* const module = module_of(address);
    Dwarf_Addr bias = 0;
    for (Dwarf_Die* unit = nullptr;
         (unit = dw_.dwfl_module_nextcu(module, unit, &bias)) != nullptr;) {
      visit(*unit, bias);
    }
  }

  // clang writes no table of addresses. Asking for `lines` reads all those of the unit.
  Scopes unit_at(std::uintptr_t address, bool lines = true) {
    Dwfl_Module* const module = dw_.dwfl_addrmodule(session_, address);
    const auto [entry, added] = units_.try_emplace(module);
    Units& units = entry->second;
    if (added) {
      for (Dwarf_Die* unit = nullptr;
           (unit = dw_.dwfl_module_nextcu(module, unit, &units.bias)) != nullptr;) {
        units.index.add(*unit, units.all.size());
        units.all.push_back(unit);
      }
      units.index.sort();
    }
    address -= units.bias;
    const std::optional<std::size_t> found = units.index.find(address, [&](std::size_t number) {
      return !lines || dw_.dwarf_getsrc_die(units.all[number], address) != nullptr;
    });
    return found ? Scopes{units.all[*found], address, {}} : Scopes{};
  }

  const Scopes& scopes(std::uintptr_t address) {
    const auto [known, fresh] = scopes_.try_emplace(address);
    Scopes& found = known->second;
    if (fresh) found = unit_at(address);
    if (!fresh || found.unit == nullptr) return found;
    const auto [entry, added] = functions_.try_emplace(found.unit);
    Functions& functions = entry->second;
    if (added) {
      collect_functions(*found.unit, functions.all);
      for (std::size_t i = 0; i < functions.all.size(); ++i)
        functions.index.add(functions.all[i], i);
      functions.index.sort();
    }
    const auto function = functions.index.find(found.address, [](std::size_t) { return true; });
    if (!function) return found;
    found.functions.push_back(functions.all[*function]);
    collect_inlined(functions.all[*function], found.address, found.functions);
    return found;
  }

  // The main program's zeroed globals may lie past the end of its file's mapping.
  Dwfl_Module* module_of(std::uintptr_t address) {
    Dwfl_Module* const module = dw_.dwfl_addrmodule(session_, address);
    return module != nullptr
               ? module
               : dw_.dwfl_addrmodule(session_, reinterpret_cast<Dwarf_Addr>(&function_name));
  }

  const std::vector<Symbol>& symbols_of(Dwfl_Module* module) {
    const auto [entry, added] = symbols_.try_emplace(module);
    if (!added) return entry->second;
    for (int i = dw_.dwfl_module_getsymtab(module); i-- > 1;) {
      GElf_Sym symbol{};
      GElf_Addr address = 0;
      const char* const name =
          dw_.dwfl_module_getsym_info(module, i, &symbol, &address, nullptr, nullptr, nullptr);
      if (name != nullptr && symbol.st_size != 0 && GELF_ST_TYPE(symbol.st_info) != STT_TLS)
        entry->second.push_back(
            {name, {address, address + symbol.st_size}, GELF_ST_TYPE(symbol.st_info) == STT_FUNC});
    }
    std::ranges::sort(entry->second, {},
                      [](const Symbol& s) { return std::pair(s.range.begin, s.range.end); });
    return entry->second;
  }

  std::vector<SourceFrame> look_up(Dwarf_Addr address, bool named = true) {
    Dwfl_Module* const module = dw_.dwfl_addrmodule(session_, address);
    if (module == nullptr) return {};
    const Scopes& found = scopes(address);
    std::vector<SourceFrame> frames;
    SourceFrame frame = found.unit != nullptr ? line_in(found.unit, found.address) : SourceFrame{};
    frame.code = address + 1;
    Dwarf_Files* files = nullptr;
    if (found.unit != nullptr) dw_.dwarf_getsrcfiles(found.unit, &files, nullptr);
    for (std::size_t depth = found.functions.size(); depth-- > 0;) {
      const Dwarf_Die& function = found.functions[depth];
      if (named) frame.function = function_name(function);
      frame.depth = depth;
      frames.push_back(frame);
      frame.file = normal_path(
          dw_.dwarf_filesrc(files, number_of(function, DW_AT_call_file), nullptr, nullptr));
      frame.line = static_cast<int>(number_of(function, DW_AT_call_line));
    }
    // With line tables alone, clang describes only the functions that have inlined calls.
    if (frames.empty()) frames.push_back(frame);
    if (named && frames.back().function.find('(') == std::string::npos)
      frames.back().function = demangle(dw_.dwfl_module_addrname(module, address));
    return frames;
  }

 private:
  struct Units {
    std::vector<Dwarf_Die*> all;
    CodeIndex index;
    Dwarf_Addr bias = 0;
  };
  struct Functions {
    std::vector<Dwarf_Die> all;
    CodeIndex index;
  };

  const Libdw& dw_ = libdw();
  // Only what is in the files themselves: the standard search may ask a server.
  const Dwfl_Callbacks callbacks_ = {dw_.dwfl_linux_proc_find_elf,
                                     [](Dwfl_Module*, void**, const char*, Dwarf_Addr, const char*,
                                        const char*, GElf_Word, char**) { return -1; },
                                     nullptr, nullptr};
  Dwfl* session_ = dw_.dwfl_begin(&callbacks_);
  std::map<Dwfl_Module*, std::vector<Symbol>> symbols_;  // by address
  std::map<Dwfl_Module*, Units> units_;
  std::map<Dwarf_Die*, Functions> functions_;  // by compilation unit
  std::map<std::uintptr_t, Scopes> scopes_;
  std::map<std::uintptr_t, std::vector<SourceFrame>> frames_;
};

// A worker makes its own, since the supervisor's lies in memory that may be rewound.
Symbols& symbols() {
  HEDDLE_KEPT static constinit Symbols* instance = nullptr;
  HEDDLE_KEPT static constinit bool in_worker = false;
  if (instance == nullptr || in_worker != (journal != nullptr)) instance = new Symbols;
  in_worker = journal != nullptr;
  return *instance;
}

bool contains_any(std::string_view text, std::initializer_list<std::string_view> parts) {
  return std::ranges::any_of(parts,
                             [&](std::string_view part) { return text.find(part) != text.npos; });
}

bool is_standard(const SourceFrame& frame) {
  return frame.line == 0 ||
         contains_any(frame.file, {"/c++/", "/bits/", "/lib/gcc/", "/lib/clang/"});
}

bool is_heddles(const SourceFrame& frame) {
  return contains_any(frame.file, {"/heddle/stress/", "/heddle/histories/", "/stress/src/",
                                   "/heddle_instrumented.h", "/boost/context/"});
}

}  // namespace

std::string demangle(const char* name) {
  if (name == nullptr) return {};
  const std::unique_ptr<char, decltype(&std::free)> plain(
      name[0] == '_' && name[1] == 'Z' ? abi::__cxa_demangle(name, nullptr, nullptr, nullptr)
                                       : nullptr,
      &std::free);
  return plain ? plain.get() : name;
}

void prepare_symbols() { libdw(); }

Scopes scopes_at(std::uintptr_t address) { return symbols().scopes(address); }

void each_unit(std::uintptr_t address, const std::function<void(Dwarf_Die, Dwarf_Addr)>& visit) {
  symbols().each_unit(address, visit);
}

SourceFrame line_at(std::uintptr_t address) {
  const Scopes found = symbols().unit_at(address);
  return found.unit != nullptr ? line_in(found.unit, found.address) : SourceFrame{};
}

const void* unit_of(std::uintptr_t address) { return symbols().unit_at(address, false).unit; }

std::string path_of(const SourceFrame& frame) {
  const std::filesystem::path folder = frame.folder != nullptr ? frame.folder : "";
  return (folder / frame.file).lexically_normal();
}

const std::vector<SourceFrame>& source_frames(std::uintptr_t code) {
  return symbols().frames(code);
}

bool is_users(const SourceFrame& frame) { return !is_standard(frame) && !is_heddles(frame); }

std::vector<SourceFrame> source_lines(std::uintptr_t code) {
  return symbols().look_up(code - 1, false);
}

std::vector<SourceFrame> users_frames(const Stack& stack) {
  std::vector<SourceFrame> all;
  for (const std::uintptr_t code : stack) {
    if (code == 0) break;
    all.insert(all.end(), source_frames(code).begin(), source_frames(code).end());
  }
  std::vector<SourceFrame> own;
  std::ranges::copy_if(all, std::back_inserter(own), is_users);
  if (own.empty() && !all.empty()) own.push_back(all.front());
  return own;
}

std::string short_location(const SourceFrame& frame) {
  if (frame.line == 0)
    return frame.function.empty() ? "an unknown place" : frame.function.substr(0, 80);
  return fmt::format("{}:{}", std::filesystem::path(frame.file).filename().string(), frame.line);
}

const std::vector<Symbol>& programs_symbols() {
  return symbols().symbols_of(symbols().module_of(reinterpret_cast<std::uintptr_t>(&is_users)));
}

std::optional<Symbol> symbol_at(std::uintptr_t address) { return symbols().symbol(address); }

}  // namespace heddle::detail
