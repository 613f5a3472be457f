pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

file(GLOB UNIT_SOURCES CONFIGURE_DEPENDS unit/*.c)
add_executable(unit ${UNIT_SOURCES} fuzz/targets.c)
target_compile_definitions(unit PRIVATE FUZZ_CASES="${CMAKE_CURRENT_SOURCE_DIR}/fuzz/cases")
target_link_libraries(unit PRIVATE fredlib PkgConfig::CMOCKA)

# Only compiled, so that the linters see it; linking it takes libFuzzer.
add_library(fuzz_entry OBJECT fuzz/main.c)
target_link_libraries(fuzz_entry PRIVATE fredlib)

# It runs inside containers that have no C library, and so cannot be sanitized.
add_executable(treetool tools/treetool.c)
target_compile_options(treetool PRIVATE -fno-sanitize=all)
target_link_options(treetool PRIVATE -static -fno-sanitize=all)
set_target_properties(treetool PROPERTIES POSITION_INDEPENDENT_CODE OFF)
