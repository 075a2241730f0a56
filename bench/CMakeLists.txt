# `ci/bench NAME` builds and runs the target bench_NAME of the folder NAME.
add_subdirectory(checker)
add_subdirectory(finding)
add_subdirectory(proofs)
add_subdirectory(schedules)
add_subdirectory(structures)
