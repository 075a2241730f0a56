// Monitors decide a problem of one model in log-linear time, where its conditions hold.
//
// They reason about *gaps*: gap g lies between the events of ranks g and g + 1, so a step can take
// effect in the gaps [call, ret). For a value, let m be the earliest return and M the latest call
// among its steps. It is surely there during the gaps [m, M), which are its *core*.
#pragma once

#include <memory>

#include "machines/machine.hpp"

namespace heddle::detail {

class Monitor {
 public:
  virtual ~Monitor() = default;

  // Undecided where the monitor's conditions fail. The problem is not forgetful, its ranks say all
  // there is to say about its threads, and only its pending steps are optional.
  virtual Finding run(std::span<const Step> steps, Order order) = 0;
};

std::unique_ptr<Monitor> make_register_monitor(const Encoding& encoding, Budget& budget);
std::unique_ptr<Monitor> make_key_monitor(Budget& budget);
std::unique_ptr<Monitor> make_container_monitor(const Encoding& encoding, Machine& machine,
                                                Budget& budget);

}  // namespace heddle::detail
