# These stand in for the sanitizer's runtime, and stay out of a program that has the real one.
set(own_hooks accesses allocation annotations atomics guards mapping other_allocators signals)
set(library_hooks memory_functions string_functions text_functions)
set(hooks c11_threads crashes declared_allocators futures hook identity libatomic locks markers once
  randomness thread_storage threads time waits)
set(commands commands conclusion corpus_files failure_files library main merge mutate_command
  orders_command output prove_command regression replay_command replay_reader replay_writer
  schedule_fields shards stress_command)
set(core coverage fault layout modules sanitizer)
set(detectors freed_memory leaks races sanitizer_watcher suppressions watcher)
set(execution calls checkpoint context every_order free_program free_running heap_bound novelty
  payloads program_runner runner scenario_runner stalls watches)
set(executors fiber_executor handover_executor host sanitizer_executor thread_pointer)
set(judge axioms first_try free_history hints judge object_model outcomes results)
set(memory happens_before heap mappings origin own_heap own_state tracer views)
set(mutation census sites)
set(plan arguments builder draws edits environments generator growth matching small_scenarios
  subject)
set(report columns doubts failure folding junit labels objects page proof remedies result sites
  table trace wrappers)
set(runtime jitter locks loops runtime scheduler threads weak)
set(enumeration actions enumerator ordered_locks rounds)
set(proof agenda branches call_orders graph interleavings precedence standstill survey)
set(search blocks corpus finding harvest interrupt learner proof proof_worker reach reductions
  search shrink trials worker)
set(strategies ambush exhaustive follower guide pct pos random sites stall strategies surw uniform
  whims window)

# The linker takes the first only when a flag asks for it; the others have heavy headers.
heddle_library(stress
  src/hooks/sanitizer.cpp src/commands/flags.cpp src/commands/json_records.cpp)

# Compiles the files named in ARGN, of one folder, as part of the translation unit `unit`.
function(heddle_stress_unit unit folder)
  list(TRANSFORM ARGN REPLACE ".+" "src/${folder}/\\0.cpp" OUTPUT_VARIABLE files)
  target_sources(heddle_stress PRIVATE ${files})
  set_source_files_properties(${files} PROPERTIES UNITY_GROUP ${unit})
endfunction()

# A few large units build several times sooner, and let each step's path be inlined.
set_target_properties(heddle_stress PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
heddle_stress_unit(own_hooks hooks ${own_hooks})
heddle_stress_unit(library_hooks hooks ${library_hooks})
heddle_stress_unit(hooks hooks ${hooks} frameworks)
heddle_stress_unit(runtime core ${core})
heddle_stress_unit(runtime memory ${memory})
heddle_stress_unit(runtime detectors ${detectors})
heddle_stress_unit(runtime runtime ${runtime})
heddle_stress_unit(runtime executors ${executors})
heddle_stress_unit(proof proof ${proof})
heddle_stress_unit(proof runtime ${enumeration})
heddle_stress_unit(plan plan ${plan})
heddle_stress_unit(plan strategies ${strategies})
heddle_stress_unit(execution judge ${judge})
heddle_stress_unit(execution execution ${execution})
heddle_stress_unit(search search ${search})
heddle_stress_unit(symbols core libdw symbols)
heddle_stress_unit(symbols report instructions types unseen_code variables)
heddle_stress_unit(report report ${report})
heddle_stress_unit(report mutation ${mutation})
heddle_stress_unit(commands commands ${commands})

target_link_libraries(heddle_stress
  PUBLIC heddle::checker
  PRIVATE fmt::fmt simdjson::simdjson Boost::context Threads::Threads ${CMAKE_DL_LIBS})
target_compile_definitions(heddle_stress PRIVATE HEDDLE_VERSION="${PROJECT_VERSION}")
# The hooks must stay as they are written, whatever flags a parent project sets for all its code.
target_compile_options(heddle_stress PRIVATE -fno-sanitize=thread -fno-lto -U_FORTIFY_SOURCE)
_heddle_storage_flags(storage_flags)
target_compile_options(heddle_stress PRIVATE ${storage_flags})
# g++ would join fields that were just stored one by one into a vector, and wait for that load.
target_compile_options(heddle_stress PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-tree-slp-vectorize>)
# Parsing flags needs no speed, and CLI11 takes long to optimise.
set_source_files_properties(src/commands/flags.cpp PROPERTIES COMPILE_OPTIONS -O0)
