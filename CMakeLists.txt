cmake_minimum_required(VERSION 3.25)
project(helars VERSION 0.2.0 LANGUAGES C CXX
        DESCRIPTION "Holonomic extended least angle regression")

option(HELARS_BUILD_TESTS "Build the tests and the examples" ${PROJECT_IS_TOP_LEVEL})
option(HELARS_INSTALL "Define the install rules and the package" ${PROJECT_IS_TOP_LEVEL})
option(HELARS_MPI "Build the module that shares a study under mpirun, if MPI is found"
       ${PROJECT_IS_TOP_LEVEL})
option(HELARS_PYTHON "Build the Python package" OFF)
option(HELARS_R "Build the R package" OFF)
option(HELARS_UNITY_BUILD "Compile the sources of each room as one unit" ON)
option(HELARS_WARNINGS_AS_ERRORS "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
  endif()
  string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
endif()

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/layer.cmake)

helars_layer(core PRIVATE Threads::Threads)
helars_layer(dmodule PUBLIC helars::core PkgConfig::GINAC PRIVATE helars_flint::flint)
helars_layer(pfaffian PUBLIC helars::dmodule Eigen3::Eigen
             PRIVATE Boost::headers helars_cvode::cvode helars_flint::flint)
helars_layer(manifold PUBLIC helars::core Eigen3::Eigen PRIVATE Boost::headers PkgConfig::HIGHWAY)
helars_layer(models PUBLIC helars::pfaffian helars::manifold PRIVATE Boost::headers)
helars_layer(lars PUBLIC helars::manifold)
helars_layer(io PUBLIC helars::lars PRIVATE PkgConfig::TABLE_FORMATS PkgConfig::UTF8PROC)
helars_layer(study PUBLIC helars::io helars::models)

target_link_libraries(helars_core PRIVATE PkgConfig::UTF8PROC tomlplusplus::tomlplusplus)
target_compile_definitions(helars_core PRIVATE HELARS_VERSION="${PROJECT_VERSION}")

# The kernels keep vectors in arrays, which Arm's scalable vectors do not allow.
target_compile_definitions(helars_manifold PRIVATE
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

add_library(helars INTERFACE)
add_library(helars::helars ALIAS helars)
target_link_libraries(helars INTERFACE helars::study)

add_subdirectory(cli)

if(HELARS_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(examples)
  add_subdirectory(bench)
elseif(PROJECT_IS_TOP_LEVEL AND EXISTS ${PROJECT_SOURCE_DIR}/examples)
  add_subdirectory(examples EXCLUDE_FROM_ALL)
endif()

if(HELARS_R OR HELARS_PYTHON)
  add_subdirectory(bindings)
endif()

if(HELARS_INSTALL)
  include(cmake/install.cmake)
endif()
