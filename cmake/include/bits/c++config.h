// Before C++20, libstdc++ leaves std::string's functions to its shared library, which has no hooks.
// This is its own setting for instantiating them where they are used.
#include_next <bits/c++config.h>
#undef _GLIBCXX_EXTERN_TEMPLATE
#define _GLIBCXX_EXTERN_TEMPLATE -1

// Otherwise std::shared_ptr loads both of its counts at once, and an atomic of mixed sizes has
// neither stale values nor a proof. This is its own setting for the way that C++ has a meaning for.
#ifndef _GLIBCXX_TSAN
#define _GLIBCXX_TSAN 1
#endif
