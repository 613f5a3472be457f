# What `cmake --install` places, and the .deb that `cpack` makes of it.

set(data ${CMAKE_INSTALL_DATADIR})
install(TARGETS fred)
install(FILES completions/fred.bash DESTINATION ${data}/bash-completion/completions RENAME fred)
install(FILES completions/_fred DESTINATION ${data}/zsh/vendor-completions)
install(FILES completions/fred.fish DESTINATION ${data}/fish/vendor_completions.d)
install(FILES schema/manifest.schema.json DESTINATION ${data}/fred)
install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs examples DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES packaging/fred-reap.timer DESTINATION lib/systemd/system)

# These name the binary, and the prefix is not final until the moment of installing.
function(install_naming_binary name destination)
  install(CODE "
    get_filename_component(BINDIR \"${CMAKE_INSTALL_BINDIR}\" ABSOLUTE
                           BASE_DIR \"\${CMAKE_INSTALL_PREFIX}\")
    configure_file(\"${PROJECT_SOURCE_DIR}/packaging/${name}.in\" \"${PROJECT_BINARY_DIR}/${name}\" @ONLY)")
  install(FILES ${PROJECT_BINARY_DIR}/${name} DESTINATION ${destination})
endfunction()
install_naming_binary(fred-reap.service lib/systemd/system)
install_naming_binary(fred-watch.service lib/systemd/system)
install_naming_binary(fred.cron ${CMAKE_INSTALL_DOCDIR}/examples)

# Assembling a page runs the binary, which a cross build cannot and a sanitized one does slowly.
find_program(SCDOC scdoc)
if(NOT SCDOC OR CMAKE_CROSSCOMPILING)
  message(WARNING "The manual pages are left out: they take scdoc and a native build.")
elseif(NOT FRED_SANITIZE)
  file(GLOB sources CONFIGURE_DEPENDS man/*.scd)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/man)
  foreach(source ${sources})
    get_filename_component(page ${source} NAME_WLE)
    string(REGEX MATCH "[0-9]$" section ${page})
    add_custom_command(
      OUTPUT man/${page}
      COMMAND ${PROJECT_SOURCE_DIR}/man/assemble $<TARGET_FILE:fred> ${source} > man/${page}
      DEPENDS fred ${source} man/assemble)
    list(APPEND pages man/${page})
    install(FILES ${PROJECT_BINARY_DIR}/man/${page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section})
  endforeach()
  add_custom_target(manual ALL DEPENDS ${pages})
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "fred maintainers" CACHE STRING "The package's Maintainer field")
set(CPACK_PACKAGE_DESCRIPTION "Hardened, sized containers that expire by themselves, can be
snapshotted whole and forked, and can be closed without losing their data.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION admin)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "docker.io | docker-ce | podman, openssh-client")
include(CPack)
