# The compiled modules of R and Python. With the tests, the packages are also installed into
# r-library/ and python/ of the build folder.
add_library(helars_bridge STATIC)
helars_rooms(helars_bridge ${CMAKE_CURRENT_SOURCE_DIR}/native/bridge)
set_target_properties(helars_bridge PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
target_link_libraries(helars_bridge PUBLIC helars::helars)
helars_compile_settings(helars_bridge)

# A module exports its entry point alone, so its Eigen and Boost cannot meet another package's.
function(helars_module language)
  set(target helars_${language}_module)
  add_library(${target} MODULE native/${language}_module.cpp)
  set_target_properties(${target} PROPERTIES PREFIX "" OUTPUT_NAME ${language}_module
                        CXX_VISIBILITY_PRESET hidden)
  target_include_directories(${target} SYSTEM PRIVATE ${ARGN})
  target_link_libraries(${target} PRIVATE helars_bridge)
  target_link_options(${target} PRIVATE LINKER:--exclude-libs,ALL)
  helars_compile_settings(${target})
endfunction()

if(HELARS_R)
  find_program(HELARS_R_PROGRAM R REQUIRED)
  execute_process(COMMAND ${HELARS_R_PROGRAM} --no-echo -e
                  "cat(R.home('include'), system.file('include', package = 'cpp11', mustWork = TRUE), sep = '\\n')"
                  OUTPUT_VARIABLE r_headers OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  string(REPLACE "\n" ";" r_headers "${r_headers}")
  helars_module(r ${r_headers})
endif()

if(HELARS_PYTHON)
  # The system's Python, which has Debian's packages, is preferred to another that comes first in PATH.
  find_program(Python_EXECUTABLE python3 HINTS /usr/bin REQUIRED)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  execute_process(COMMAND ${Python_EXECUTABLE} -c "import pybind11; print(pybind11.get_include())"
                  OUTPUT_VARIABLE own_pybind11 OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  find_path(pybind11_headers pybind11/pybind11.h HINTS ${own_pybind11} NO_CACHE REQUIRED)
  helars_module(python ${Python_INCLUDE_DIRS} ${pybind11_headers})
endif()

if(HELARS_R AND HELARS_BUILD_TESTS)
  file(GLOB_RECURSE r_sources CONFIGURE_DEPENDS r/*)
  set(library ${PROJECT_BINARY_DIR}/r-library)
  add_custom_command(OUTPUT ${library}/helars/libs/helars.so
    COMMAND ${CMAKE_COMMAND} -E rm -rf r
    COMMAND ${CMAKE_COMMAND} -E copy_directory ${CMAKE_CURRENT_SOURCE_DIR}/r r
    COMMAND ${CMAKE_COMMAND} -E make_directory ${library}
    COMMAND ${CMAKE_COMMAND} -E env HELARS_MODULE=$<TARGET_FILE:helars_r_module>
            ${HELARS_R_PROGRAM} CMD INSTALL --library=${library} r
    DEPENDS helars_r_module ${r_sources} VERBATIM)
  add_custom_target(helars_r ALL DEPENDS ${library}/helars/libs/helars.so)
  add_test(NAME r COMMAND ${HELARS_R_PROGRAM} --no-echo --file=testthat.R
           WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/r/tests)
  set_tests_properties(r PROPERTIES
    ENVIRONMENT "HELARS_PROGRAM=$<TARGET_FILE:helars_cli>;HELARS_SOURCE_DIR=${PROJECT_SOURCE_DIR}"
    ENVIRONMENT_MODIFICATION R_LIBS=path_list_prepend:${library})
endif()

if(HELARS_PYTHON AND HELARS_BUILD_TESTS)
  file(GLOB python_sources CONFIGURE_DEPENDS python/helars/*.py* python/helars/py.typed)
  set(package ${PROJECT_BINARY_DIR}/python/helars)
  set(module ${package}/_native.${Python_SOABI}.so)
  add_custom_command(OUTPUT ${module}
    COMMAND ${CMAKE_COMMAND} -E rm -rf ${package}
    COMMAND ${CMAKE_COMMAND} -E make_directory ${package}
    COMMAND ${CMAKE_COMMAND} -E copy ${python_sources} ${package}
    COMMAND ${CMAKE_COMMAND} -E copy $<TARGET_FILE:helars_python_module> ${module}
    DEPENDS helars_python_module ${python_sources} VERBATIM)
  add_custom_target(helars_python ALL DEPENDS ${module})
  add_test(NAME python
           COMMAND ${Python_EXECUTABLE} -B -m pytest -q -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/python/tests)
  set_tests_properties(python PROPERTIES
    ENVIRONMENT "HELARS_PROGRAM=$<TARGET_FILE:helars_cli>;PYTHONPATH=${PROJECT_BINARY_DIR}/python")
endif()
