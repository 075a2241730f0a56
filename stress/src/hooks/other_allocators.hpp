#pragma once

namespace heddle::detail {

// Makes every way to allocate in this worker lead to heddle's heaps, once its own is open. A
// program with the real sanitizer lacks this function.
[[gnu::weak]] void divert_other_allocators();

}  // namespace heddle::detail
