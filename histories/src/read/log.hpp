// Jepsen's logs. An event is `process :type :f value`, after the name of the logger:
//
//   2016-03-01 12:00:01,002 INFO  jepsen.util - 3  :invoke  :cas  [1 4]
//
// Such a log also quotes events without the logger's name, in a checker's report. Those count only
// in a file that has nothing else, as history.txt does.
#pragma once

#include <exception>

#include "read/jepsen.hpp"

namespace heddle::detail {

class LogReader {
 public:
  explicit LogReader(const ReadOptions& options)
      : logged_(options), bare_(options), pulse_(options) {}

  // A line of text.
  void read(std::string_view text, std::size_t line, bool terminated);
  // A record of a log that is in JSON.
  void read_message(std::string_view logger, std::string_view message, std::size_t line);
  Runs finish();

 private:
  bool has_logged() const { return !runs_.empty() || !logged_->empty(); }
  bool add_event(std::string_view text, std::size_t line, JepsenBuilder& builder);
  void read_bare(std::string_view text, std::size_t line);
  void end_run_at(std::string_view message);

  Runs runs_;
  std::optional<JepsenBuilder> logged_;  // the run that is being read
  JepsenBuilder bare_;
  JepsenEvent event_;
  Pulse pulse_;
  std::exception_ptr bare_error_;
  bool may_run_on_ = false;  // whether the last event may have ended in the text of an error
  std::string prefix_;       // of a recent event
};

}  // namespace heddle::detail
