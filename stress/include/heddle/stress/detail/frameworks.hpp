// Makes a failed assertion of Catch2 or doctest a failure when it happens in a worker.
//
// It needs nothing of the user, and their header may come before or after this one: all that names
// a member of theirs is in templates, which are instantiated at the end of the file.
#pragma once

#include <bit>
#include <cstddef>
#include <exception>
#include <functional>
#include <iosfwd>
#include <string>
#include <type_traits>

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmismatched-tags"
#pragma GCC diagnostic ignored "-Wredundant-decls"
namespace Catch {
class IResultCapture;
IResultCapture& getResultCapture();
}  // namespace Catch

namespace doctest {
struct AssertData;
struct ContextOptions;
struct CurrentTestCaseStats;
struct IReporter;
struct MessageData;
struct QueryData;
struct SubcaseSignature;
struct TestCaseData;
struct TestCaseException;
struct TestRunStats;
template <typename Reporter>
int registerReporter(const char* name, int priority, bool isReporter);
namespace detail {
struct ResultBuilder;
}
}  // namespace doctest
#pragma GCC diagnostic pop

namespace heddle::detail {

// Those that some file has included together with this one.
struct Frameworks {
  void (*catch2)() = nullptr;                               // to be called in each worker
  void (*doctest)(const ::doctest::AssertData&) = nullptr;  // for each assertion that fails
};
inline constinit Frameworks frameworks;

// In a worker, ends it with what `describe` writes as its failure. Elsewhere it does nothing.
void assertion_failed(const std::function<void(std::ostream&)>& describe);

// Gives `object` a copy of its virtual table, and returns that.
void** own_virtual_table(void* object);

// `T`, looked at no sooner than `Later` is known.
template <class T, class Later>
using Deferred = std::conditional_t<std::is_void_v<Later>, Later, T>;

// Catch2 keeps state for every assertion, and is not safe for threads. So a worker replaces the
// virtual functions that take assertions by ones that keep none. A subclass would have to match
// each version's whole interface.
template <class Capture>
class Catch2Adapter {
 public:
  static void install() {
    Capture* capture = nullptr;
#if __cpp_exceptions
    try {
      capture = &Catch::getResultCapture();
    } catch (const std::exception&) {
      return;  // no test case is running, and any assertion will throw this too
    }
#else
    capture = &Catch::getResultCapture();
#endif
    void** const table = own_virtual_table(capture);
    replace(table, &Capture::handleExpr, [](auto& info, auto& expression, auto&) {
      const bool negated = (info.resultDisposition & Flags<decltype(info)>::FalseTest) != 0;
      judge(info, expression.getResult() != negated, [&](auto& out) {
        expression.streamReconstructedExpression(out << "with expansion: " << (negated ? "!" : ""));
      });
    });
    replace(table, &Capture::handleMessage, [](auto& info, auto type, auto& message, auto&) {
      judge(info, (type & decltype(type)::FailureBit) == 0, [&](auto& out) { out << message; });
    });
    replace(table, &Capture::handleNonExpr, [](auto& info, auto type, auto&) {
      judge(info, (type & decltype(type)::FailureBit) == 0, [](auto&) {});
    });
    replace(table, &Capture::handleUnexpectedExceptionNotThrown, [](auto& info, auto&) {
      judge(info, false, [](auto& out) { out << "no exception was thrown"; });
    });
    replace(table, &Capture::handleUnexpectedInflightException, [](auto& info, auto& what, auto&) {
      judge(info, false, [&](auto& out) { out << "unexpected exception: " << what; });
    });
    replace(table, &Capture::handleIncomplete, [](auto& info) {
      judge(info, false, [](auto& out) { out << "unexpected exception"; });
    });
    replace(table, &Capture::lastAssertionPassed, [] { return passed_; });
    replace(table, &Capture::pushScopedMessage, [](auto&) {});
    replace(table, &Capture::popScopedMessage, [](auto&) {});
    replace(table, &Capture::emplaceUnscopedMessage, [](auto&) {});
    if constexpr (requires { &Capture::notifyAssertionStarted; }) {
      replace(table, &Capture::notifyAssertionStarted, [](auto&) {});
    }
  }

 private:
  template <class Info>
  using Flags = decltype(std::remove_cvref_t<Info>::resultDisposition);

  template <class Result, class... Args, class Body>
  static void replace(void** table, Result (Capture::*member)(Args...), Body) {
    // As the Itanium ABI has it, in bytes; on most processors, plus one.
    struct Pointer {
      std::size_t offset, adjustment;
    };
    Result (*const function)(Capture*, Args...) = [](Capture*, Args... args) {
      return Body()(args...);
    };
    table[std::bit_cast<Pointer>(member).offset / sizeof(void*)] =
        reinterpret_cast<void*>(function);
  }

  template <class Info, class Explain>
  static void judge(const Info& info, bool holds, Explain explain) {
    passed_ = holds;
    if (holds || (info.resultDisposition & Flags<Info>::SuppressFail) != 0) return;
    const auto describe = [&](Deferred<std::ostream, Info>& out) {
      out << info.lineInfo << ": " << info.macroName << "( " << info.capturedExpression << " )\n";
      explain(out);
    };
    assertion_failed(std::cref(describe));
  }

  static inline thread_local bool passed_ = true;
};

// A `T` that is looked up with the functions of `Neighbour`'s namespace.
template <class T, class Neighbour>
struct Beside {
  T value;
  operator T() const { return value; }
};

template <class Reporter>
class DoctestAdapter : public Reporter {
 public:
  explicit DoctestAdapter(const doctest::ContextOptions&) {}

  static void judge(const Deferred<doctest::AssertData, Reporter>& data) {
    if (!data.m_failed || is_warning(data.m_at)) return;
    const auto describe = [&](Deferred<std::ostream, Reporter>& out) {
      const Beside<decltype(data.m_at), Reporter> macro{data.m_at};
      out << data.m_file << ':' << data.m_line << ": " << assertString(macro) << "( " << data.m_expr
          << " )\n";
      if (data.m_threw) out << "it threw: " << data.m_exception;
      if (data.m_decomp.size() != 0) out << "with values: " << data.m_decomp;
      for (int i = 0; i < Reporter::get_num_active_contexts(); ++i) {
        Reporter::get_active_contexts()[i]->stringify(&(out << '\n'));
      }
    };
    assertion_failed(std::cref(describe));
  }

  void log_assert(const doctest::AssertData& data) override { judge(data); }
  void log_message(const Deferred<doctest::MessageData, Reporter>& data) override {
    if (is_warning(data.m_severity)) return;
    assertion_failed([&](Deferred<std::ostream, Reporter>& out) {
      out << data.m_file << ':' << data.m_line << ": " << data.m_string;
    });
  }

  void report_query(const doctest::QueryData&) override {}
  void test_run_start() override {}
  void test_run_end(const doctest::TestRunStats&) override {}
  void test_case_start(const doctest::TestCaseData&) override {}
  void test_case_reenter(const doctest::TestCaseData&) override {}
  void test_case_end(const doctest::CurrentTestCaseStats&) override {}
  void test_case_exception(const doctest::TestCaseException&) override {}
  void test_case_skipped(const doctest::TestCaseData&) override {}
  void subcase_start(const doctest::SubcaseSignature&) override {}
  void subcase_end() override {}

 private:
  template <class Severity>
  static bool is_warning(Severity severity) {
    return (severity & Severity::is_warn) != 0;
  }
};

template <class File>
bool adapt_frameworks() {
  using Capture = Deferred<Catch::IResultCapture, File>;
  if constexpr (requires { &Capture::handleExpr; }) {
    frameworks.catch2 = &Catch2Adapter<Capture>::install;
  }
  if constexpr (requires { sizeof(Deferred<doctest::detail::ResultBuilder, File>); }) {
    using Adapter = DoctestAdapter<Deferred<doctest::IReporter, File>>;
    doctest::registerReporter<Adapter>("heddle", 0, false);
    frameworks.doctest = &Adapter::judge;
  }
  return true;
}

namespace {
struct ThisFile;
// NOLINTNEXTLINE(misc-definitions-in-headers): each file has to look for itself.
[[maybe_unused]] const bool kFrameworksAdapted = adapt_frameworks<ThisFile>();
}  // namespace

}  // namespace heddle::detail
