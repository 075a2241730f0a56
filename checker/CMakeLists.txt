set(page_scripts dom.js lanes.js timeline.js trace.js drawing.js main.js)
list(JOIN page_scripts "," page_script_list)
list(TRANSFORM page_scripts PREPEND src/page/assets/)
set(page_source ${CMAKE_CURRENT_BINARY_DIR}/page_assets.cpp)
add_custom_command(OUTPUT ${page_source} VERBATIM
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=${page_source} -DSCRIPTS=${page_script_list}
          -P ${CMAKE_CURRENT_SOURCE_DIR}/src/page/embed.cmake
  DEPENDS src/page/embed.cmake src/page/assets/page.html src/page/assets/page.css ${page_scripts})

heddle_library(checker
  ${page_source}
  src/check.cpp
  src/engine.cpp
  src/machines/bag_machine.cpp
  src/machines/cell_machine.cpp
  src/machines/container_machine.cpp
  src/machines/counter_machine.cpp
  src/machines/custom_rules.cpp
  src/machines/producer_machine.cpp
  src/machines/rules.cpp
  src/models/builtin.cpp
  src/models/contract.cpp
  src/models/infer.cpp
  src/models/validate.cpp
  src/monitors/container.cpp
  src/monitors/key.cpp
  src/monitors/lives.cpp
  src/monitors/queue.cpp
  src/monitors/register.cpp
  src/monitors/screen.cpp
  src/monitors/stack.cpp
  src/order/cell_theory.cpp
  src/order/constraints.cpp
  src/order/container_theory.cpp
  src/order/inference.cpp
  src/order/learner.cpp
  src/page/drawing.cpp
  src/page/furthest.cpp
  src/page/page.cpp
  src/page/states.cpp
  src/page/timeline.cpp
  src/prepare/dictionary.cpp
  src/prepare/encoding.cpp
  src/prepare/lowering.cpp
  src/prepare/ranking.cpp
  src/search/depth_first.cpp
  src/search/matching.cpp
  src/search/sweep.cpp
  src/solver.cpp
  src/support/budget.cpp
  src/witness/alternatives.cpp
  src/witness/context.cpp
  src/witness/contrast.cpp
  src/witness/difference.cpp
  src/witness/explain.cpp
  src/witness/holds.cpp
  src/witness/shrink.cpp
  src/witness/timeline.cpp
  src/witness/window.cpp)
target_link_libraries(heddle_checker
  PUBLIC heddle::histories
  PRIVATE fmt::fmt Threads::Threads)

add_subdirectory(src/invariants)
target_link_libraries(heddle_checker INTERFACE heddle::invariants)
