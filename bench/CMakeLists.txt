# Its loop for the processor's peak is compiled for this machine alone, so it is built on request.
add_executable(kernel_speed EXCLUDE_FROM_ALL kernel_speed.cpp)
helars_compile_settings(kernel_speed)
target_compile_options(kernel_speed PRIVATE -march=native)
target_include_directories(kernel_speed PRIVATE ${PROJECT_SOURCE_DIR}/manifold/src)
target_link_libraries(kernel_speed PRIVATE helars::manifold PkgConfig::HIGHWAY)
