// Records a history from real threads.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include <heddle/histories/history.hpp>

namespace heddle {

// Nanoseconds on the monotonic clock, read after every earlier load and store of this thread is
// visible to all, and before any later one starts. A bare clock read can be passed by a buffered
// store, and would then claim an order that did not hold.
Time fenced_timestamp();

//   heddle::Recorder recorder("queue");
//   // on each thread:
//   auto& log = recorder.thread();
//   log.record("enqueue", {7}, [&] { queue.push(7); });
//   log.record("dequeue", {}, [&] { return queue.try_pop(); });
//   // after joining them:
//   heddle::save_history(recorder.history(), "queue.jsonl");
class Recorder {
 public:
  // One thread's buffer. Recording takes no lock and shares no memory with other threads.
  class alignas(64) Log {
   public:
    // Runs `body` as one operation, and passes on what it returns. If it throws, the operation
    // stays pending.
    template <class Body>
    auto record(std::string_view name, std::initializer_list<Value> args, Body&& body) {
      call(name, args);
      if constexpr (std::is_void_v<std::invoke_result_t<Body>>) {
        std::forward<Body>(body)();
        done();
      } else {
        auto result = std::forward<Body>(body)();
        done(Value(result));
        return result;
      }
    }

    // The two halves of record(). A call that is never done stays pending, and the log goes on
    // under a new thread number. done() throws std::logic_error if no call is open.
    void call(std::string_view name, std::initializer_list<Value> args = {});
    void done(std::optional<Value> result = std::nullopt);

   private:
    friend class Recorder;
    Log() = default;

    History operations_;
    Time last_time_ = 0;
    bool open_ = false;
  };

  explicit Recorder(std::string model = {}, Parameters parameters = {});
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;
  ~Recorder();

  // A new log, which lives as long as the recorder. Any thread may ask for one at any time.
  Log& thread();

  // All that has been recorded. No thread may be recording meanwhile.
  History history() const;

 private:
  struct Shared;
  std::unique_ptr<Shared> shared_;
};

}  // namespace heddle
