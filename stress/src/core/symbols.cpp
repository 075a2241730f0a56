#include "core/symbols.hpp"

#include <cxxabi.h>
#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <memory>

#include "core/journal.hpp"
#include "core/layout.hpp"

namespace heddle::detail {
namespace {

std::string demangle(const char* name) {
  if (name == nullptr) return {};
  const std::unique_ptr<char, decltype(&std::free)> plain(
      name[0] == '_' && name[1] == 'Z' ? abi::__cxa_demangle(name, nullptr, nullptr, nullptr)
                                       : nullptr,
      &std::free);
  return plain ? plain.get() : name;
}

const char* text_of(Dwarf_Die* entry, unsigned attribute) {
  Dwarf_Attribute found;
  return dwarf_formstring(dwarf_attr_integrate(entry, attribute, &found));
}

Dwarf_Word number_of(Dwarf_Die* entry, unsigned attribute) {
  Dwarf_Attribute found;
  Dwarf_Word number = 0;
  dwarf_formudata(dwarf_attr(entry, attribute, &found), &number);
  return number;
}

std::string function_name(Dwarf_Die* function) {
  const char* const linked = text_of(function, DW_AT_linkage_name);
  return demangle(linked != nullptr ? linked : text_of(function, DW_AT_name));
}

template <class Visit>
void each_child(Dwarf_Die* parent, Visit visit) {
  Dwarf_Die child;
  if (dwarf_child(parent, &child) != 0) return;
  do {
    visit(child);
  } while (dwarf_siblingof(&child, &child) == 0);
}

// The functions with code, wherever they are declared: a lambda's lies inside another function.
void collect_functions(Dwarf_Die* scope, std::vector<Dwarf_Die>& functions) {
  each_child(scope, [&](Dwarf_Die& child) {
    const int tag = dwarf_tag(&child);
    if (tag == DW_TAG_subprogram &&
        (dwarf_hasattr(&child, DW_AT_low_pc) != 0 || dwarf_hasattr(&child, DW_AT_ranges) != 0)) {
      functions.push_back(child);
    }
    if (tag != DW_TAG_inlined_subroutine) collect_functions(&child, functions);
  });
}

// The inlined calls that `address` lies in, outermost first.
void collect_inlined(Dwarf_Die* scope, Dwarf_Addr address, std::vector<Dwarf_Die>& calls) {
  each_child(scope, [&](Dwarf_Die& child) {
    const int tag = dwarf_tag(&child);
    if (tag == DW_TAG_inlined_subroutine && dwarf_haspc(&child, address) == 1) {
      calls.push_back(child);
      collect_inlined(&child, address, calls);
    } else if (tag == DW_TAG_lexical_block) {
      collect_inlined(&child, address, calls);
    }
  });
}

class Symbols {
 public:
  Symbols() : session_(dwfl_begin(&kCallbacks)) {
    dwfl_linux_proc_report(session_, getpid());
    dwfl_report_end(session_, nullptr, nullptr);
  }

  const std::vector<SourceFrame>& frames(std::uintptr_t code) {
    const auto [entry, added] = frames_.try_emplace(code);
    if (added) entry->second = look_up(code - 1);
    return entry->second;
  }

  // The main program's zeroed globals may lie past the end of its file's mapping.
  std::optional<std::string> symbol(std::uintptr_t address) {
    Dwfl_Module* module = dwfl_addrmodule(session_, address);
    if (module == nullptr)
      module = dwfl_addrmodule(session_, reinterpret_cast<Dwarf_Addr>(&demangle));
    GElf_Off offset = 0;
    GElf_Sym symbol{};
    const char* const name =
        dwfl_module_addrinfo(module, address, &offset, &symbol, nullptr, nullptr, nullptr);
    if (name == nullptr || offset >= symbol.st_size) return std::nullopt;
    return offset == 0 ? demangle(name) : fmt::format("{}+{}", demangle(name), offset);
  }

 private:
  // Only what is in the files themselves: the standard search may ask a server.
  static constexpr Dwfl_Callbacks kCallbacks = {
      dwfl_linux_proc_find_elf,
      [](Dwfl_Module*, void**, const char*, Dwarf_Addr, const char*, const char*, GElf_Word,
         char**) { return -1; },
      nullptr, nullptr};

  std::vector<SourceFrame> look_up(Dwarf_Addr address) {
    Dwfl_Module* const module = dwfl_addrmodule(session_, address);
    if (module == nullptr) return {};
    // clang writes no table of addresses, so the units are tried one by one.
    Dwarf_Addr bias = 0;
    for (Dwarf_Die* unit = nullptr; (unit = dwfl_module_nextcu(module, unit, &bias)) != nullptr;) {
      if (dwarf_haspc(unit, address - bias) != 1) continue;
      if (auto frames = look_up(unit, address - bias); !frames.empty()) {
        if (frames.back().function.find('(') == std::string::npos) {
          frames.back().function = demangle(dwfl_module_addrname(module, address));
        }
        return frames;
      }
    }
    return {{demangle(dwfl_module_addrname(module, address)), "", 0}};
  }

  std::vector<SourceFrame> look_up(Dwarf_Die* unit, Dwarf_Addr address) {
    const auto [entry, added] = functions_.try_emplace(unit);
    if (added) collect_functions(unit, entry->second);
    const auto function = std::ranges::find_if(
        entry->second, [&](Dwarf_Die& die) { return dwarf_haspc(&die, address) == 1; });
    Dwarf_Line* const row = dwarf_getsrc_die(unit, address);
    if (row == nullptr) return {};
    const char* file = dwarf_linesrc(row, nullptr, nullptr);
    int line = 0;
    dwarf_lineno(row, &line);
    const auto path = [&] {
      return std::filesystem::path(file != nullptr ? file : "").lexically_normal();
    };
    // With line tables alone, clang describes only the functions that have inlined calls.
    if (function == entry->second.end()) return {{"", path(), line}};

    std::vector<Dwarf_Die> scopes{*function};
    collect_inlined(&*function, address, scopes);
    Dwarf_Files* files = nullptr;
    dwarf_getsrcfiles(unit, &files, nullptr);

    std::vector<SourceFrame> frames;
    for (; !scopes.empty(); scopes.pop_back()) {
      frames.push_back(
          {function_name(&scopes.back()), path(), line, text_of(unit, DW_AT_comp_dir)});
      file = dwarf_filesrc(files, number_of(&scopes.back(), DW_AT_call_file), nullptr, nullptr);
      line = static_cast<int>(number_of(&scopes.back(), DW_AT_call_line));
    }
    return frames;
  }

  Dwfl* session_;
  std::map<Dwarf_Die*, std::vector<Dwarf_Die>> functions_;  // by compilation unit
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

const std::vector<SourceFrame>& source_frames(std::uintptr_t code) {
  return symbols().frames(code);
}

bool is_users(const SourceFrame& frame) { return !is_standard(frame) && !is_heddles(frame); }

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

std::optional<std::string> symbol_at(std::uintptr_t address) { return symbols().symbol(address); }

}  // namespace heddle::detail
