# The CMake package of effc. docs/c.md describes it.
#
#   effc_add_executable(NAME MAIN.me [C sources] [MODULE_DIRECTORIES DIR...] [OPTIONS FLAG...])
#   effc_add_library(NAME [STATIC|SHARED] MAIN.me [the same])
#
# effc makes an object and CMake links it, so each gives an ordinary target.

include("${CMAKE_CURRENT_LIST_DIR}/effcLocate.cmake")
if(NOT EFFC_EXECUTABLE OR CMAKE_VERSION VERSION_LESS 3.20)
  set(effc_FOUND FALSE)
  set(effc_NOT_FOUND_MESSAGE "it needs CMake 3.20, and effc on the PATH or in EFFC_EXECUTABLE")
  return()
endif()

cmake_policy(PUSH)
cmake_policy(VERSION 3.20)

# The flags that follow the toolchain and the configuration.
function(_effc_flags result)
  if(NOT CMAKE_C_COMPILER_LOADED)
    message(FATAL_ERROR "effc links with the C compiler: add C to the project's LANGUAGES")
  endif()
  set(flags --linker "${CMAKE_C_COMPILER}"
    "$<$<CONFIG:Debug>:-O0>" "$<$<CONFIG:Debug,RelWithDebInfo>:-g>")
  if(CMAKE_C_COMPILER_TARGET)
    list(APPEND flags --target "${CMAKE_C_COMPILER_TARGET}")
  elseif(CMAKE_CROSSCOMPILING)
    string(TOLOWER "${CMAKE_SYSTEM_PROCESSOR}-${CMAKE_SYSTEM_NAME}" triple)
    list(APPEND flags --target "${triple}")
  endif()
  if(CMAKE_SYSROOT)
    list(APPEND flags --sysroot "${CMAKE_SYSROOT}")
  endif()
  set(${result} "${flags}" PARENT_SCOPE)
endfunction()

# Gives an existing target its sources.
function(_effc_compile name is_library)
  cmake_parse_arguments(PARSE_ARGV 2 given "" "" "MODULE_DIRECTORIES;OPTIONS")
  set(main ${given_UNPARSED_ARGUMENTS})
  list(FILTER main INCLUDE REGEX "\\.me$")
  list(FILTER given_UNPARSED_ARGUMENTS EXCLUDE REGEX "\\.me$")
  list(LENGTH main count)
  if(NOT count EQUAL 1)
    message(FATAL_ERROR "${name} needs exactly one .me file; its imports are found by themselves")
  endif()
  cmake_path(ABSOLUTE_PATH main NORMALIZE)

  _effc_flags(flags)
  foreach(folder IN LISTS given_MODULE_DIRECTORIES)
    cmake_path(ABSOLUTE_PATH folder NORMALIZE)
    list(APPEND flags -I "${folder}")
  endforeach()
  set(folder "${CMAKE_CURRENT_BINARY_DIR}/${name}.effc$<CONFIG>")
  set(outputs "${folder}/${name}.o")
  if(is_library)
    list(APPEND outputs "${folder}/${name}.h")
    list(APPEND flags --lib --header "${folder}/${name}.h")
    target_include_directories(${name} PUBLIC "$<BUILD_INTERFACE:${folder}>")
    set_property(TARGET ${name} PROPERTY PUBLIC_HEADER "${folder}/${name}.h")
  endif()

  add_custom_command(OUTPUT ${outputs}
    COMMAND "${CMAKE_COMMAND}" -E make_directory "${folder}"
    COMMAND "${EFFC_EXECUTABLE}" -c "${main}" -o "${folder}/${name}.o" --depfile "${folder}.d"
      ${flags} ${given_OPTIONS}
    DEPENDS "${main}" "${EFFC_EXECUTABLE}"
    DEPFILE "${folder}.d"
    COMMENT "Building METL object ${name}.o"
    COMMAND_EXPAND_LISTS VERBATIM)
  target_sources(${name} PRIVATE ${outputs} ${given_UNPARSED_ARGUMENTS})
  set_property(TARGET ${name} PROPERTY LINKER_LANGUAGE C)
  # As properties, so that the project may use either form of target_link_libraries.
  set_property(TARGET ${name} APPEND PROPERTY LINK_LIBRARIES m)
  set_property(TARGET ${name} APPEND PROPERTY INTERFACE_LINK_LIBRARIES m)
endfunction()

function(effc_add_executable name)
  add_executable(${name})
  _effc_compile(${name} FALSE ${ARGN})
endfunction()

function(effc_add_library name)
  set(kind "")
  if(ARGV1 MATCHES "^(STATIC|SHARED)$")
    list(POP_FRONT ARGN kind)
  endif()
  add_library(${name} ${kind})
  _effc_compile(${name} TRUE ${ARGN})
endfunction()

cmake_policy(POP)
