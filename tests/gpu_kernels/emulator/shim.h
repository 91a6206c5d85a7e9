// What CUDA C++ offers the kernels, for a host compiler. runtime.cpp runs the threads.
#pragma once

#include <utility>

#define __CUDACC_RTC__
#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(...)

struct uint3 {
  unsigned x, y, z;
};

extern "C" {
extern uint3 threadIdx, blockIdx, gridDim;

void __syncthreads();
void __syncwarp();
unsigned __ballot_sync(unsigned mask, int predicate);
unsigned __shfl_xor_sync(unsigned mask, unsigned value, int distance);
void emulator_note_atomic(void* address);
}

// Only one thread runs at a time. The address sanitiser sees these, and a trace sees one access.
#define ATOMIC(name, Type, operation)                                       \
  [[gnu::no_sanitize_thread]] inline Type name(Type* address, Type value) { \
    emulator_note_atomic(address);                                          \
    const Type before = *address;                                           \
    *address = before operation value;                                      \
    return before;                                                          \
  }
ATOMIC(atomicAdd, int, +)
ATOMIC(atomicAdd, unsigned, +)
ATOMIC(atomicOr, unsigned, |)
ATOMIC(atomicXor, unsigned, ^)

inline int __ffs(int word) { return __builtin_ffs(word); }
inline int __popc(unsigned word) { return __builtin_popcount(word); }
inline unsigned __float_as_uint(float x) { return __builtin_bit_cast(unsigned, x); }
inline float __uint_as_float(unsigned bits) { return __builtin_bit_cast(float, bits); }
inline float __fmaf_rn(float a, float b, float c) { return __builtin_fmaf(a, b, c); }
inline float __fsqrt_rn(float x) { return __builtin_sqrtf(x); }

namespace emulator {

using Size = decltype(sizeof 0);
using Describe = void (*)(const char* owner, const char* member, const char* type, Size bytes);

template <class Type>
const char* name_of() {
  return __PRETTY_FUNCTION__;
}

// Each argument comes as the address of its bytes, as it does for cuLaunchKernel.
template <class... Parameters, Size... kIndices>
void call(void (*kernel)(Parameters...), void** arguments, std::index_sequence<kIndices...>) {
  kernel(*static_cast<Parameters*>(arguments[kIndices])...);
}

template <class... Parameters>
void call(void (*kernel)(Parameters...), void** arguments) {
  call(kernel, arguments, std::index_sequence_for<Parameters...>());
}

}  // namespace emulator
