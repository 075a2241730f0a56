// Before C++20, libstdc++ leaves std::string's functions to its shared library, which has no hooks.
// This is its own setting for instantiating them where they are used.
#include_next <bits/c++config.h>
#undef _GLIBCXX_EXTERN_TEMPLATE
#define _GLIBCXX_EXTERN_TEMPLATE -1
