heddle_library(histories
  src/history.cpp
  src/memory.cpp
  src/quantity.cpp
  src/read/edn.cpp
  src/read/edn_parser.cpp
  src/read/jepsen.cpp
  src/read/json.cpp
  src/read/literals.cpp
  src/read/log.cpp
  src/read/native.cpp
  src/read/read.cpp
  src/read/source.cpp
  src/recorder.cpp
  src/text.cpp
  src/value.cpp
  src/write.cpp)
target_link_libraries(heddle_histories PRIVATE fmt::fmt simdjson::simdjson Threads::Threads)
