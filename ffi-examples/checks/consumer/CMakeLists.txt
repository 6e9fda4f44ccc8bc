# A user's project, which takes volrisk from SUBDIRECTORY, ARCHIVE or REPOSITORY, or else from an installation.
cmake_minimum_required(VERSION 3.24)
project(consumer C)

if(SUBDIRECTORY)
  add_subdirectory("${SUBDIRECTORY}" volrisk)
elseif(ARCHIVE)
  include(FetchContent)
  # With the files' own times, Cargo can reuse an earlier build.
  FetchContent_Declare(volrisk URL "${ARCHIVE}" DOWNLOAD_EXTRACT_TIMESTAMP TRUE)
  FetchContent_MakeAvailable(volrisk)
elseif(REPOSITORY)
  include(FetchContent)
  # The same goes for files that look old. A user needs no PATCH_COMMAND.
  FetchContent_Declare(volrisk GIT_REPOSITORY "${REPOSITORY}" GIT_TAG main
    PATCH_COMMAND find . -type f -not -path "./.git/*" -exec touch -d 2000-01-01 {} +)
  FetchContent_MakeAvailable(volrisk)
else()
  find_package(volrisk 0.1 REQUIRED)
endif()

add_executable(static_risk risk.c)
target_link_libraries(static_risk PRIVATE volrisk::volrisk)
add_executable(shared_risk risk.c)
target_link_libraries(shared_risk PRIVATE volrisk::shared)
