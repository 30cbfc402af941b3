# A user's project. ROUTE says how it gets coordstep, and CHECKOUT where the source is.

cmake_minimum_required(VERSION 3.16)
project(consumer C CXX)

if(ROUTE STREQUAL "find_package")
  find_package(coordstep 0.1 REQUIRED)
  add_executable(lasso_shared lasso.c)
  target_link_libraries(lasso_shared PRIVATE coordstep::shared)
elseif(ROUTE STREQUAL "add_subdirectory")
  add_subdirectory("${CHECKOUT}" coordstep EXCLUDE_FROM_ALL)
else()
  include(FetchContent)
  FetchContent_Declare(coordstep SOURCE_DIR "${CHECKOUT}")
  FetchContent_MakeAvailable(coordstep)
endif()

add_executable(lasso lasso.c)
target_link_libraries(lasso PRIVATE coordstep::coordstep)

# The archive can be part of the user's own shared library.
add_library(plugin SHARED lasso.c)
target_link_libraries(plugin PRIVATE coordstep::coordstep)

add_executable(manual manual.cpp)
target_compile_features(manual PRIVATE cxx_std_17)
target_link_libraries(manual PRIVATE coordstep::coordstep)
