# cmake -S examples/c-library -B build && cmake --build build && build/solve
cmake_minimum_required(VERSION 3.20)
project(solve LANGUAGES C)

find_package(effc REQUIRED)

effc_add_library(coins coins.me)
add_executable(solve solve.c)
target_link_libraries(solve PRIVATE coins)
