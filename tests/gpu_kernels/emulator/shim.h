// What CUDA C++ offers the kernels, for a host compiler. runtime.cpp runs the threads.
#pragma once

#include <utility>

#define __CUDACC_RTC__
#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(...)
// This turns a kernel's declaration of its shared memory into that of the runtime's pointer.
#define __shared__
#define shared_words (*emulator_shared)
#define LDPC_TERNARY_PTX(result, name, a, b, c) \
  result = emulator_halves(emulator::kInstruction<emulator::instruction(name)>, a, b, c)
#define LDPC_PTX(result, name, a, b) LDPC_TERNARY_PTX(result, name, a, b, 0)
#define LDPC_UNARY_PTX(result, name, a) LDPC_PTX(result, name, a, 0)

struct uint3 {
  unsigned x, y, z;
};

extern "C" {
extern uint3 threadIdx, blockIdx, gridDim, blockDim;

void __syncthreads();
int __syncthreads_or(int predicate);
void __syncwarp();
unsigned __ballot_sync(unsigned mask, int predicate);
unsigned __shfl_xor_sync(unsigned mask, unsigned value, int distance);
unsigned __byte_perm(unsigned low, unsigned high, unsigned selector);
unsigned emulator_halves(int instruction, unsigned a, unsigned b, unsigned c);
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

// The PTX instructions on pairs of halves. One that is not listed does not compile.
enum Instruction {
  kAdd,
  kSubtract,
  kMultiply,
  kFused,
  kAbsolute,
  kEqual,
  kLess,
  kMin,
  kMax,
  kMinXorSignAbs
};
constexpr const char* kInstructionNames[] = {
    "add.rn.f16x2", "sub.rn.f16x2",         "mul.rn.f16x2",     "fma.rn.f16x2",
    "abs.f16x2",    "set.eq.u32.f16x2",     "set.lt.u32.f16x2", "min.f16x2",
    "max.f16x2",    "min.xorsign.abs.f16x2"};

constexpr int instruction(const char* name, int from = 0) {
  return __builtin_strcmp(name, kInstructionNames[from]) ? instruction(name, from + 1) : from;
}
template <int kNumber>
constexpr int kInstruction = kNumber;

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
