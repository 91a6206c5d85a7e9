# One module for each instruction set, so that no wide instruction can leak into shared code.
set(sources bindings/link.cpp bindings/module.cpp bindings/noise_bank.cpp
            decoders/arranged_layout.cpp decoders/layout.cpp encoding/codewords.cpp
            encoding/encoder.cpp frames/link_receiver.cpp graph.cpp simulator.cpp)
include_directories(.)
# GCC would leave the loops over a light row rolled up, and the row's scratch in memory.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:--param=max-completely-peeled-insns=400>)

ldpcsim_add_module(_portable ldpcsim/cpu_kernels ${sources})

if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$")
  ldpcsim_add_module(_avx2 ldpcsim/cpu_kernels ${sources})
  target_compile_options(_avx2 PRIVATE -mavx2 -mfma)
  target_compile_definitions(_avx2 PRIVATE LDPC_AVX2)

  ldpcsim_add_module(_avx512 ldpcsim/cpu_kernels ${sources})
  target_compile_options(_avx512 PRIVATE -mavx512f -mavx512bw -mavx512dq -mavx512vl -mfma)
  target_compile_definitions(_avx512 PRIVATE LDPC_AVX512)
endif()
