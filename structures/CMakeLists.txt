heddle_library(structures)
