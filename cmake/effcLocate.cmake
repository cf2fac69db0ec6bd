# Sets EFFC_EXECUTABLE: the effc that was installed with these files, or else one on the PATH.
find_program(EFFC_EXECUTABLE effc
  HINTS "${CMAKE_CURRENT_LIST_DIR}/../../../bin"
  NO_CMAKE_PATH NO_CMAKE_ENVIRONMENT_PATH NO_CMAKE_FIND_ROOT_PATH
  DOC "The METL compiler")
