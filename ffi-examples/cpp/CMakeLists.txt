# The order gate, against an installed volrisk:
#
#     cmake -S . -B build -DCMAKE_PREFIX_PATH=/where/volrisk/is && cmake --build build
cmake_minimum_required(VERSION 3.21)
project(order_gate CXX)

find_package(volrisk 0.1 REQUIRED)

add_executable(order_gate order_gate.cpp)
target_compile_features(order_gate PRIVATE cxx_std_17)
target_link_libraries(order_gate PRIVATE volrisk::volrisk)
