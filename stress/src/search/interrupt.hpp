// Ctrl-C, as a request to stop and say what has been checked.
#pragma once

namespace heddle::detail {

// From now on, SIGINT and SIGTERM only make `interrupted` true. A second one ends the program.
void catch_interrupts();
bool interrupted();

}  // namespace heddle::detail
