#pragma once

namespace heddle {

// An explicit yield point: the scheduler may switch threads here, as it may at any atomic
// operation. Outside a test it does nothing.
void yield() noexcept;

}  // namespace heddle
