heddle_library(histories
  src/history.cpp
  src/recorder.cpp
  src/text.cpp
  src/value.cpp
  src/write.cpp)
target_link_libraries(heddle_histories PRIVATE fmt::fmt simdjson::simdjson Threads::Threads)
