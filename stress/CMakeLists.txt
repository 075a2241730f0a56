heddle_library(stress
  src/detectors/freed_memory.cpp
  src/detectors/leaks.cpp
  src/detectors/races.cpp
  src/detectors/suppressions.cpp
  src/executors/fiber_executor.cpp
  src/executors/handover_executor.cpp
  src/executors/host.cpp
  src/hooks/accesses.cpp
  src/hooks/allocation.cpp
  src/hooks/annotations.cpp
  src/hooks/atomics.cpp
  src/hooks/crashes.cpp
  src/hooks/hook.cpp
  src/hooks/libatomic.cpp
  src/hooks/locks.cpp
  src/hooks/markers.cpp
  src/hooks/memory_functions.cpp
  src/hooks/once.cpp
  src/hooks/randomness.cpp
  src/hooks/threads.cpp
  src/hooks/time.cpp
  src/hooks/waits.cpp
  src/plan/arguments.cpp
  src/plan/draws.cpp
  src/plan/generator.cpp
  src/plan/subject.cpp
  src/program/commands.cpp
  src/program/flags.cpp
  src/program/json_records.cpp
  src/program/library.cpp
  src/program/main.cpp
  src/program/replay_command.cpp
  src/program/replay_reader.cpp
  src/program/replay_writer.cpp
  src/program/stress_command.cpp
  src/report/failure.cpp
  src/report/labels.cpp
  src/report/result.cpp
  src/report/symbols.cpp
  src/report/table.cpp
  src/report/trace.cpp
  src/run/calls.cpp
  src/run/context.cpp
  src/run/controlled.cpp
  src/run/finding.cpp
  src/run/free_running.cpp
  src/run/interrupt.cpp
  src/run/judge.cpp
  src/run/object_model.cpp
  src/run/reductions.cpp
  src/run/results.cpp
  src/run/search.cpp
  src/run/shrink.cpp
  src/run/stalls.cpp
  src/run/trials.cpp
  src/run/worker.cpp
  src/runtime/fault.cpp
  src/runtime/heap.cpp
  src/runtime/jitter.cpp
  src/runtime/layout.cpp
  src/runtime/locks.cpp
  src/runtime/runtime.cpp
  src/runtime/scheduler.cpp
  src/runtime/tracer.cpp
  src/strategies/follower.cpp
  src/strategies/pct.cpp
  src/strategies/random.cpp
  src/strategies/strategies.cpp
)
target_link_libraries(heddle_stress
  PUBLIC heddle::checker
  PRIVATE fmt::fmt simdjson::simdjson Boost::context Threads::Threads dw ${CMAKE_DL_LIBS})
target_compile_definitions(heddle_stress PRIVATE HEDDLE_VERSION="${PROJECT_VERSION}")
# The hooks must stay as they are written, whatever flags a parent project sets for all its code.
target_compile_options(heddle_stress PRIVATE -fno-sanitize=thread -fno-lto -U_FORTIFY_SOURCE)
# Parsing flags needs no speed, and CLI11 takes long to optimise.
set_source_files_properties(src/program/flags.cpp PROPERTIES COMPILE_OPTIONS -O1)
