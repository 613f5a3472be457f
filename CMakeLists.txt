cmake_minimum_required(VERSION 3.18)
project(fred VERSION 1.0.0 LANGUAGES C
        DESCRIPTION "Leased Docker workspaces and service stacks")

option(FRED_TESTS "Build the unit tests and the test tools (needs cmocka)" OFF)
option(FRED_STRICT "Treat warnings as errors" OFF)
option(FRED_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(FRED_FUZZ "Build the fuzzer (needs clang)" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

include(CheckPIESupported)
include(GNUInstallDirs)
check_pie_supported()
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(LIBRARIES REQUIRED IMPORTED_TARGET
                  libcurl json-c libarchive libssl libcrypto libisal yaml-0.1 libcares)

add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64 FRED_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wshadow -Wconversion -Wformat=2 -Wundef -Wvla -Wcast-qual
                    -Wwrite-strings -Wstrict-prototypes -Wmissing-prototypes
                    -Wno-missing-field-initializers -fstack-protector-strong
                    -fstack-clash-protection)
add_link_options(LINKER:-z,relro,-z,now LINKER:--as-needed)
if(FRED_STRICT)
  add_compile_options(-Werror)
endif()
if(FRED_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
else()
  add_compile_options("$<$<NOT:$<CONFIG:Debug>>:-U_FORTIFY_SOURCE;-D_FORTIFY_SOURCE=2>")
endif()
if(FRED_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

file(GLOB_RECURSE LIBRARY_SOURCES CONFIGURE_DEPENDS core/*.c docker/*.c state/*.c util/*.c)
add_library(fredlib STATIC ${LIBRARY_SOURCES})
target_include_directories(fredlib PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(fredlib PUBLIC PkgConfig::LIBRARIES Threads::Threads m)

file(GLOB_RECURSE COMMAND_SOURCES CONFIGURE_DEPENDS cmd/*.c)
add_executable(fred ${COMMAND_SOURCES})
target_link_libraries(fred PRIVATE fredlib)
include(packaging/install.cmake)

if(FRED_FUZZ)
  add_executable(fuzz test/fuzz/main.c test/fuzz/targets.c)
  target_link_libraries(fuzz PRIVATE fredlib)
  target_link_options(fuzz PRIVATE -fsanitize=fuzzer)
endif()
if(FRED_TESTS)
  add_subdirectory(test)
endif()
