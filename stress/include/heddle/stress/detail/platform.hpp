#pragma once

#include <version>

// cmake/include/heddle_instrumented.h says the same to the code under test.
#ifdef _LIBCPP_VERSION
#error \
    "heddle needs libstdc++: libc++ has another ABI, and waits in ways that heddle cannot schedule. Leave out -stdlib=libc++."
#endif
