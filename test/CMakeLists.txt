pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

file(GLOB UNIT_SOURCES CONFIGURE_DEPENDS unit/*.c)
add_executable(unit ${UNIT_SOURCES})
target_link_libraries(unit PRIVATE fredlib PkgConfig::CMOCKA)

# It runs inside containers that have no C library, and so cannot be sanitized.
add_executable(treetool tools/treetool.c)
target_compile_options(treetool PRIVATE -fno-sanitize=all)
target_link_options(treetool PRIVATE -static-pie -fno-sanitize=all)
