// `heddle check`: judges history files.
#pragma once

namespace heddle::cli {

// argv[0] is the word "check". Returns the exit status.
int run_check(int argc, const char* const* argv);

}  // namespace heddle::cli
