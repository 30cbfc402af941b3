# A project that is only configured: against the version WANTED, or with compile OPTIONS against the CHECKOUT.

cmake_minimum_required(VERSION 3.16)
project(probe NONE)

if(WANTED)
  find_package(coordstep ${WANTED} REQUIRED)
else()
  add_compile_options(${OPTIONS})
  add_subdirectory("${CHECKOUT}" coordstep)
endif()
