# The benchmarks' own programs, which `bench/run` builds.
netfed_program(netfed-bench-rounds SOURCES speed/rounds.cc LINK netfed_spec)
netfed_program(netfed-bench-stream SOURCES speed/stream.cc LINK netfed_rpc)
set_target_properties(netfed-bench-rounds netfed-bench-stream PROPERTIES EXCLUDE_FROM_ALL ON)
