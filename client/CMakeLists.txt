netfed_library(netfed_client
  SOURCES authority.cc child_process.cc clusters.cc job_input.cc job_view.cc live_view.cc
          local_federation.cc local_sites.cc registry_client.cc report.cc results_folder.cc
          shards.cc status_text.cc terminal.cc synthetic/random.cc synthetic/sbm.cc
          synthetic/setting.cc synthetic/shaped.cc synthetic/streams.cc synthetic/subspace.cc
  PUBLIC netfed_cli netfed_job
  PRIVATE netfed_web nlohmann_json::nlohmann_json)

netfed_program(netfed
  SOURCES main.cc commands/append.cc commands/cancel.cc commands/certs.cc commands/check.cc
          commands/delete.cc commands/forget.cc commands/generate.cc commands/graph.cc
          commands/health.cc commands/jobs.cc commands/predict.cc commands/results.cc commands/run.cc
          commands/sites.cc commands/split.cc commands/status.cc commands/submit.cc commands/watch.cc
  LINK netfed_client nlohmann_json::nlohmann_json)
