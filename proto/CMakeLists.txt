# The messages and the gRPC stubs are separate targets, so that only transport code pays for gRPC.
set(files rule privacy own model job policy guard graph tables prediction status description parcel peer site registry joining owner state stored)
set(services peer site registry joining owner model)

foreach(file IN LISTS files)
  set(source ${CMAKE_CURRENT_SOURCE_DIR}/netfed/v1/${file}.proto)
  set(stem ${CMAKE_CURRENT_BINARY_DIR}/netfed/v1/${file})
  set(outputs ${stem}.pb.cc ${stem}.pb.h)
  set(options --cpp_out=${CMAKE_CURRENT_BINARY_DIR})
  list(APPEND message_sources ${stem}.pb.cc)
  if(file IN_LIST services)
    list(APPEND outputs ${stem}.grpc.pb.cc ${stem}.grpc.pb.h)
    list(APPEND options --grpc_out=${CMAKE_CURRENT_BINARY_DIR}
                        --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>)
    list(APPEND service_sources ${stem}.grpc.pb.cc)
  endif()
  add_custom_command(
    OUTPUT ${outputs}
    COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} -I ${Protobuf_INCLUDE_DIR} ${options}
            ${source}
    DEPENDS ${source}
    COMMENT "Generating code for ${file}.proto")
endforeach()

add_library(netfed_proto STATIC ${message_sources})
target_include_directories(netfed_proto SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(netfed_proto PUBLIC protobuf::libprotobuf)
# The messages' files use the same private names, so they cannot be compiled as one.
target_precompile_headers(netfed_proto PRIVATE
  <google/protobuf/descriptor.pb.h> <google/protobuf/generated_message_reflection.h>
  <google/protobuf/map_field_inl.h> <google/protobuf/reflection_ops.h> <google/protobuf/wire_format.h>)

add_library(netfed_services STATIC ${service_sources})
target_link_libraries(netfed_services PUBLIC netfed_proto gRPC::grpc++)
set_target_properties(netfed_services PROPERTIES UNITY_BUILD ${NETFED_UNITY})
netfed_cold(netfed_services)
