# A user's C++ firmware for QEMU's mps2-an386. Without CHECKOUT it looks for an installed coordstep.

cmake_minimum_required(VERSION 3.16)
project(firmware C CXX)

if(CHECKOUT)
  add_subdirectory("${CHECKOUT}" coordstep)
else()
  find_package(coordstep REQUIRED)
endif()

add_executable(firmware main.cpp boards/cortex_m.c boards/bare.c)
target_compile_features(firmware PRIVATE cxx_std_17)
target_compile_definitions(firmware PRIVATE CLOCK_HZ=25000000)
target_compile_options(firmware PRIVATE -Wall -Wextra -Werror -Wdouble-promotion -Wconversion)
target_include_directories(firmware PRIVATE .)
target_link_options(firmware PRIVATE
  -nostartfiles "-L${PROJECT_SOURCE_DIR}/boards" -Tmps2-an386.ld LINKER:-z,noexecstack)
target_link_libraries(firmware PRIVATE coordstep::coordstep)
