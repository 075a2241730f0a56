// The guards of static locals, for the hooks of either build.
#pragma once

namespace heddle::detail {

// Whether the caller is to run the initialiser. If so, `leave_guard` must follow.
bool enter_guard(void* guard, const void* caller);
void leave_guard(void* guard, bool done, const void* caller);

}  // namespace heddle::detail
