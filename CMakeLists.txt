# Builds, tests, installs and packages effc. Cargo does the building; docs/c.md has the commands.
cmake_minimum_required(VERSION 3.20)

file(STRINGS Cargo.toml version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9.]+" version "${version}")
project(effc VERSION ${version} LANGUAGES NONE
  DESCRIPTION "An optimising native compiler for METL, a language with effect handlers")

set(EFFC_CARGO_PROFILE release CACHE STRING "Cargo's profile: release or dev")
set(EFFC_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where Cargo builds")
set(EFFC_RUNTIMES "" CACHE STRING "The other targets to install runtimes for")
option(EFFC_STATIC_LLVM "Link LLVM into effc" OFF)
find_program(CARGO cargo REQUIRED)

set(with_target_dir "${CMAKE_COMMAND}" -E env "CARGO_TARGET_DIR=${EFFC_CARGO_TARGET_DIR}")
string(REGEX REPLACE "^dev$" debug profile_folder "${EFFC_CARGO_PROFILE}")
set(effc "${EFFC_CARGO_TARGET_DIR}/${profile_folder}/effc")
if(EFFC_STATIC_LLVM)
  set(features --no-default-features --features static-llvm)
endif()

# Cargo knows what is out of date, so it always runs.
add_custom_target(compiler ALL
  COMMAND ${with_target_dir} "${CARGO}" build --locked --package effc
    --profile ${EFFC_CARGO_PROFILE} ${features}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)
install(PROGRAMS "${effc}" DESTINATION bin)

function(install_printed topic folder name)
  set(file "${PROJECT_BINARY_DIR}/${topic}")
  add_custom_command(TARGET compiler POST_BUILD COMMAND "${effc}" --print ${topic} > "${file}" VERBATIM)
  install(FILES "${file}" DESTINATION share/${folder} RENAME ${name})
endfunction()
install_printed(man man/man1 effc.1)
install_printed(bash-completion bash-completion/completions effc)
install_printed(zsh-completion zsh/vendor-completions _effc)
install_printed(fish-completion fish/vendor_completions.d effc.fish)

if(EFFC_RUNTIMES)
  add_custom_command(TARGET compiler POST_BUILD
    COMMAND ${with_target_dir} "EFFC_RUNTIME_DIR=${PROJECT_BINARY_DIR}/runtimes"
      "${PROJECT_SOURCE_DIR}/tools/runtimes" --effc "${effc}" ${EFFC_RUNTIMES}
    VERBATIM)
  install(DIRECTORY "${PROJECT_BINARY_DIR}/runtimes/" DESTINATION lib/effc)
endif()

install(DIRECTORY cmake/ DESTINATION lib/cmake/effc)
install(DIRECTORY std DESTINATION share/effc)
install(DIRECTORY docs DESTINATION share/doc/effc)
install(FILES README.md LICENSE-APACHE LICENSE-MIT DESTINATION share/doc/effc)

enable_testing()
add_test(NAME c-library COMMAND "${CMAKE_CTEST_COMMAND}"
  --build-and-test "${PROJECT_SOURCE_DIR}/examples/c-library" "${PROJECT_BINARY_DIR}/c-library"
  --build-generator "${CMAKE_GENERATOR}"
  --build-options "-Deffc_DIR=${PROJECT_SOURCE_DIR}/cmake" "-DEFFC_EXECUTABLE=${effc}"
  --test-command solve)
add_test(NAME suite COMMAND ${with_target_dir} "${PROJECT_SOURCE_DIR}/tools/test")

set(CPACK_GENERATOR TGZ DEB)
set(CPACK_PACKAGE_CHECKSUM SHA256)
set(CPACK_PACKAGE_CONTACT "The effc contributors")
set(CPACK_RESOURCE_FILE_LICENSE "${PROJECT_SOURCE_DIR}/LICENSE-MIT")
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gcc | c-compiler, libc6-dev")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
include(CPack)
