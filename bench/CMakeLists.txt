# `ci/bench NAME` builds and runs the target bench_NAME of the folder NAME.
add_subdirectory(checker)
