netfed_library(netfed_base
  SOURCES base/audit.cc base/clock.cc base/database.cc base/file.cc base/log.cc base/parallel.cc
          base/resources.cc base/spool.cc base/status.cc base/text.cc
  PUBLIC absl::status absl::statusor fmt::fmt Threads::Threads
  PRIVATE absl::strings absl::time nlohmann_json::nlohmann_json spdlog::spdlog SQLite::SQLite3
          ${UTF8PROC_LIBRARY})

netfed_library(netfed_table
  SOURCES table/csv_writer.cc table/dataset.cc table/example_reader.cc table/followed_table.cc
          table/header.cc table/number.cc table/record.cc table/record_reader.cc table/table_reader.cc
          table/text_source.cc
  PUBLIC netfed_base
  PRIVATE absl::flat_hash_map FastFloat::fast_float ZLIB::ZLIB)

netfed_library(netfed_graph
  SOURCES graph/edge_list.cc graph/graph.cc graph/graph_builder.cc graph/graph_file.cc
          graph/graph_proto.cc graph/layout.cc graph/nearest.cc graph/partition.cc graph/subgraph.cc
  PUBLIC netfed_table netfed_proto absl::flat_hash_map
  PRIVATE ${METIS_LIBRARY} Eigen3::Eigen pugixml::pugixml)

netfed_library(netfed_model
  SOURCES model/dense.cc model/exact_sum.cc model/folds.cc model/graphical.cc
          model/graphical_lasso.cc model/graphical_losses.cc model/layered_losses.cc model/layers.cc
          model/least_squares.cc model/linear_losses.cc model/loss.cc model/model.cc model/newton.cc
          model/quasi_newton.cc model/row_loss.cc model/rows.cc model/scaling.cc model/scores.cc
          model/supervised.cc model/vector_array.cc
  PUBLIC netfed_table netfed_proto Eigen3::Eigen)

netfed_library(netfed_method
  SOURCES method/archive.cc method/lockstep.cc method/method.cc method/gtv/drift_guard.cc
          method/gtv/edge_steps.cc method/gtv/gtv.cc method/gtv/iterate.cc method/gtv/judge.cc
          method/gtv/node_steps.cc method/gtv/solver.cc method/gtv/step_adapter.cc
          method/gtv/tuner.cc method/gtv/tuning_judge.cc method/stream/adapter.cc
          method/stream/combiner.cc method/stream/judge.cc method/stream/learner.cc
          method/stream/stream.cc method/subspace/admm.cc method/subspace/exact.cc
          method/subspace/fit.cc method/subspace/learner.cc method/subspace/penalty.cc
          method/subspace/subspace.cc
  PUBLIC netfed_graph netfed_model)

# A round's time is spent in these.
if(NOT NETFED_SANITIZE)
  set_source_files_properties(
    method/gtv/edge_steps.cc method/gtv/iterate.cc method/gtv/node_steps.cc
    method/gtv/step_adapter.cc model/least_squares.cc
    PROPERTIES COMPILE_OPTIONS "-O3;-fno-math-errno;-fno-trapping-math")
endif()

netfed_library(netfed_job
  SOURCES job/job_file.cc job/json.cc job/models_file.cc job/rules.cc job/spec.cc job/yaml_reader.cc
  PUBLIC netfed_method
  PRIVATE absl::time nlohmann_json::nlohmann_json yaml-cpp)

netfed_library(netfed_security
  SOURCES security/access.cc security/certificate.cc security/credential_files.cc
          security/credentials.cc security/masks.cc security/trust.cc
  PUBLIC netfed_model OpenSSL::SSL)

netfed_library(netfed_rpc
  SOURCES rpc/address.cc rpc/probe.cc rpc/redialer.cc rpc/silence.cc rpc/tls.cc
          rpc/transport.cc
  PUBLIC netfed_security netfed_services
  PRIVATE absl::synchronization gRPC::grpc++_reflection)

netfed_library(netfed_daemon
  SOURCES cli/daemon.cc http/http_server.cc http/metrics.cc
  PUBLIC netfed_cli
  PRIVATE PkgConfig::httplib prometheus-cpp::core)

netfed_library(netfed_cli
  SOURCES cli/command_line.cc cli/outline.cc cli/shared_flags.cc
  PUBLIC netfed_rpc netfed_table
  PRIVATE CLI11::CLI11)
set_source_files_properties(cli/command_line.cc
  PROPERTIES COMPILE_DEFINITIONS NETFED_VERSION="${PROJECT_VERSION}")
