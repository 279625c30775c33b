# `cmake --install`, and the Debian package that `cpack` makes of the same files.
include(GNUInstallDirs)

foreach(program netfed netfed-node netfed-registry)
  install(TARGETS ${program})
  set(page ${PROJECT_BINARY_DIR}/manual/${program}.1.gz)
  set(completion ${PROJECT_BINARY_DIR}/completion/${program})
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/manual ${PROJECT_BINARY_DIR}/completion)
  install(CODE "
    execute_process(COMMAND \"$<TARGET_FILE:${program}>\" --describe manual COMMAND gzip -9n
                    OUTPUT_FILE \"${page}\" COMMAND_ERROR_IS_FATAL ANY)
    execute_process(COMMAND \"$<TARGET_FILE:${program}>\" --describe completion
                    OUTPUT_FILE \"${completion}\" COMMAND_ERROR_IS_FATAL ANY)")
  install(FILES ${page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES ${completion} DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endforeach()

install(DIRECTORY proto/netfed TYPE INCLUDE)
install(FILES deploy/systemd/netfed-node.service deploy/systemd/netfed-registry.service
        DESTINATION lib/systemd/system)
install(FILES README.md CHANGELOG.md CONTRIBUTING.md SECURITY.md TYPE DOC)
install(DIRECTORY docs examples TYPE DOC PATTERN data EXCLUDE PATTERN __pycache__ EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The netfed project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "federated learning of one model for each node of a graph")
set(CPACK_PACKAGE_DESCRIPTION [[
netfed trains a model for each of many small, private tables. Each borrows
strength from its neighbours in a similarity graph, while the rows stay with
their owners. This package has the command line and both daemons.]])
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS passwd)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS libodbc2)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/deploy/debian/postinst
                                       ${PROJECT_SOURCE_DIR}/deploy/debian/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
