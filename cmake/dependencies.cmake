# What heddle's static libraries link to. The installed package reads this file too.
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(simdjson REQUIRED)
find_package(Boost REQUIRED CONFIG COMPONENTS context)
