#include "core/modules.hpp"

#include <link.h>

#include <algorithm>
#include <array>
#include <span>
#include <string_view>

namespace heddle::detail {
namespace {

constexpr auto kKnownModules = std::to_array<std::string_view>({"ld-",
                                                                "linux-vdso",
                                                                "libc.so",
                                                                "libm.so",
                                                                "libdl.so",
                                                                "librt.so",
                                                                "libpthread.so",
                                                                "libstdc++.so",
                                                                "libgcc_s.so",
                                                                "libatomic.so",
                                                                "libfmt.so",
                                                                "libsimdjson.so",
                                                                "libboost_context.so",
                                                                "libdw.so",
                                                                "libelf.so",
                                                                "libgtest",
                                                                "libtcmalloc",
                                                                "libjemalloc",
                                                                "libmimalloc",
                                                                "libtbbmalloc"});

template <class Visit>
void each_module(Visit visit) {
  dl_iterate_phdr(
      [](dl_phdr_info* module, std::size_t, void* function) {
        (*static_cast<Visit*>(function))(*module);
        return 0;
      },
      &visit);
}

// An entry of the module's dynamic section; or 0.
std::uintptr_t dynamic_entry(const dl_phdr_info& module, int wanted) {
  for (const auto& segment : std::span(module.dlpi_phdr, module.dlpi_phnum)) {
    if (segment.p_type != PT_DYNAMIC) continue;
    for (auto* tag = reinterpret_cast<const ElfW(Dyn)*>(module.dlpi_addr + segment.p_vaddr);
         tag->d_tag != DT_NULL; ++tag) {
      if (tag->d_tag == wanted) return tag->d_un.d_ptr;
    }
  }
  return 0;
}

// The loader has relocated such an entry only where it could write to it.
template <class T>
const T* dynamic_table(const dl_phdr_info& module, int wanted) {
  const std::uintptr_t entry = dynamic_entry(module, wanted);
  return reinterpret_cast<const T*>(entry < module.dlpi_addr ? module.dlpi_addr + entry : entry);
}

Module::Kind kind_of(const dl_phdr_info& module, std::string_view name) {
  if (std::ranges::any_of(kKnownModules, [&](auto known) { return name.starts_with(known); }))
    return Module::Kind::known;
  const std::string_view symbols(dynamic_table<char>(module, DT_STRTAB),
                                 dynamic_entry(module, DT_STRSZ));
  return symbols.find("__tsan_func_entry") != symbols.npos ? Module::Kind::instrumented
                                                           : Module::Kind::prebuilt;
}

}  // namespace

std::vector<Module> loaded_modules() {
  std::vector<Module> all;
  each_module([&](const dl_phdr_info& loaded) {
    const std::string_view path = loaded.dlpi_name;
    Module module;
    module.name = path.substr(path.rfind('/') + 1);
    if (!all.empty()) module.kind = kind_of(loaded, module.name);
    for (const auto& segment : std::span(loaded.dlpi_phdr, loaded.dlpi_phnum)) {
      const std::uintptr_t begin = loaded.dlpi_addr + segment.p_vaddr;
      const auto storage = reinterpret_cast<std::uintptr_t>(loaded.dlpi_tls_data);
      if (segment.p_type == PT_LOAD) {
        module.range = {module.range.end != 0 ? module.range.begin : begin,
                        begin + segment.p_memsz};
      } else if (segment.p_type == PT_TLS && storage != 0) {
        module.storage = {storage, storage + segment.p_memsz};
      }
    }
    all.push_back(std::move(module));
  });
  return all;
}

std::optional<Module> module_at(std::uintptr_t address) {
  for (Module& module : loaded_modules()) {
    if (module.range.contains(address)) return std::move(module);
  }
  return std::nullopt;
}

const char* imported_at(std::uintptr_t slot) {
  const char* name = nullptr;
  each_module([&](const dl_phdr_info& module) {
    for (const auto& [table, bytes] : {std::pair{DT_JMPREL, DT_PLTRELSZ}, {DT_RELA, DT_RELASZ}}) {
      for (const auto& entry : std::span(dynamic_table<ElfW(Rela)>(module, table),
                                         dynamic_entry(module, bytes) / sizeof(ElfW(Rela)))) {
        if (module.dlpi_addr + entry.r_offset != slot) continue;
        const auto& symbol = dynamic_table<ElfW(Sym)>(module, DT_SYMTAB)[ELF64_R_SYM(entry.r_info)];
        if (symbol.st_name != 0) name = dynamic_table<char>(module, DT_STRTAB) + symbol.st_name;
      }
    }
  });
  return name;
}

}  // namespace heddle::detail
