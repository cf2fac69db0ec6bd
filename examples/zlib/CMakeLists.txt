# cmake -S examples/zlib -B build && cmake --build build && build/squeeze
cmake_minimum_required(VERSION 3.20)
project(squeeze LANGUAGES C)

find_package(effc REQUIRED)
find_package(ZLIB REQUIRED)

effc_add_executable(squeeze squeeze.me)
target_link_libraries(squeeze PRIVATE ZLIB::ZLIB)
