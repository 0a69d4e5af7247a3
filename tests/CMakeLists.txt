# One program for each folder. Tests are compiled without optimisation, which halves the build; the
# work that they call is in the optimised libraries.
function(helars_test_settings target)
  helars_compile_settings(${target})
  target_compile_options(${target} PRIVATE -O0)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(${target} PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS
                             HELARS_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
endfunction()

add_library(test_main OBJECT main.cpp)
helars_test_settings(test_main)

# The independent answers do real arithmetic, so they are optimised.
add_library(test_support STATIC support/datasets.cpp support/oracle.cpp)
target_link_libraries(test_support PUBLIC helars::models helars::lars)
helars_test_settings(test_support)
target_compile_options(test_support PRIVATE -O2)

function(helars_test folder)
  add_executable(test_${folder})
  helars_rooms(test_${folder} ${CMAKE_CURRENT_SOURCE_DIR}/${folder})
  target_include_directories(test_${folder} PRIVATE ${PROJECT_SOURCE_DIR}/${folder}/src)
  target_link_libraries(test_${folder} PRIVATE test_main ${ARGN})
  helars_test_settings(test_${folder})
  add_test(NAME ${folder} COMMAND test_${folder})
endfunction()

helars_test(core helars::core)
helars_test(dmodule helars::dmodule)
helars_test(pfaffian helars::pfaffian)
helars_test(manifold test_support PkgConfig::HIGHWAY)
helars_test(models test_support)
helars_test(lars test_support)
helars_test(io helars::models helars::io test_support)
helars_test(study helars::study)
helars_test(cli)

add_dependencies(test_cli helars_cli)
target_compile_definitions(test_cli PRIVATE HELARS_PROGRAM="$<TARGET_FILE:helars_cli>")
target_compile_definitions(test_cli PRIVATE HELARS_COMPILER="${CMAKE_CXX_COMPILER}")

# scripts/fuzz builds the fuzzers. This target is only there to tell clang-tidy how to read them.
file(GLOB fuzzers CONFIGURE_DEPENDS fuzz/*.cpp)
add_library(fuzzers OBJECT EXCLUDE_FROM_ALL ${fuzzers})
target_link_libraries(fuzzers PRIVATE helars::helars)
helars_test_settings(fuzzers)
