// The one-lane types, and with them the list of operations that every lane type offers.
//
// The other headers here are templates over a lane type: `float`, `Word` and `Byte` below on a GPU,
// their vector forms on a CPU. Each operation is exact or exactly rounded, so all lane types give
// the same bits. NVRTC has no standard library, so nothing here includes it.
#pragma once

#ifdef __CUDACC_RTC__
#define LDPC_INLINE __device__ __forceinline__
#define LDPC_INLINE_LAMBDA
#define LDPC_UNROLL _Pragma("unroll")
#define LDPC_NO_UNROLL _Pragma("unroll 1")
// A row of constant weight whole, or its scratch would leave the registers.
#define LDPC_UNROLL_EDGES _Pragma("unroll")
#else
#define LDPC_INLINE inline __attribute__((always_inline))
#define LDPC_INLINE_LAMBDA __attribute__((always_inline))
#define LDPC_UNROLL _Pragma("GCC unroll 16")
#define LDPC_NO_UNROLL _Pragma("GCC unroll 1")
// A light row whole, and a heavy one enough to make the counting of its edges cheap.
#define LDPC_UNROLL_EDGES _Pragma("GCC unroll 8")
#endif

namespace ldpc {

using Word = unsigned int;
using Count = unsigned long long;

constexpr Word kSignBit = 0x80000000u;
constexpr Word kExponentOne = 0x00800000u;

// A message in -127..127. Leaving out -128 keeps the decoder symmetric in the sent bit.
struct Byte {
  signed char value;
};
constexpr int kByteMax = 127;

#ifdef __CUDACC_RTC__
LDPC_INLINE Word bits_of(float x) { return __float_as_uint(x); }
LDPC_INLINE float real_from_bits(Word bits) { return __uint_as_float(bits); }
LDPC_INLINE float multiply_add(float a, float b, float c) { return __fmaf_rn(a, b, c); }
LDPC_INLINE float square_root(float x) { return __fsqrt_rn(x); }
#else
LDPC_INLINE Word bits_of(float x) {
  Word bits;
  __builtin_memcpy(&bits, &x, sizeof bits);
  return bits;
}
LDPC_INLINE float real_from_bits(Word bits) {
  float x;
  __builtin_memcpy(&x, &bits, sizeof x);
  return x;
}
LDPC_INLINE float multiply_add(float a, float b, float c) { return __builtin_fmaf(a, b, c); }
LDPC_INLINE float square_root(float x) { return __builtin_sqrtf(x); }
#endif

// Words.

LDPC_INLINE float signed_to_real(Word word) { return static_cast<float>(static_cast<int>(word)); }
LDPC_INLINE Word shift_right_signed(Word word, int places) {
  return static_cast<Word>(static_cast<int>(word) >> places);
}
// All ones where a > b as signed numbers, else zero.
LDPC_INLINE Word mask_if_greater(Word a, Word b) {
  return static_cast<int>(a) > static_cast<int>(b) ? ~0u : 0u;
}
LDPC_INLINE void multiply_wide(Word a, Word factor, Word& high, Word& low) {
  const Count product = static_cast<Count>(a) * factor;
  high = static_cast<Word>(product >> 32);
  low = static_cast<Word>(product);
}

// Reals.

LDPC_INLINE float minimum(float a, float b) { return a < b ? a : b; }
LDPC_INLINE float maximum(float a, float b) { return a > b ? a : b; }
LDPC_INLINE float select_if_equal(float a, float b, float equal, float other) {
  return a == b ? equal : other;
}
LDPC_INLINE float look_up(const float* table, Word index) { return table[index]; }
// Only to skip work whose result no lane would use.
LDPC_INLINE bool any_negative(float x) { return x < 0.0f; }

// Bytes.

LDPC_INLINE Byte saturate(int x) {
  return {static_cast<signed char>(x > kByteMax ? kByteMax : x < -kByteMax ? -kByteMax : x)};
}
LDPC_INLINE Byte operator+(Byte a, Byte b) { return saturate(a.value + b.value); }
LDPC_INLINE Byte operator-(Byte a, Byte b) { return saturate(a.value - b.value); }
LDPC_INLINE Byte minimum(Byte a, Byte b) { return a.value < b.value ? a : b; }
LDPC_INLINE Byte maximum(Byte a, Byte b) { return a.value > b.value ? a : b; }
LDPC_INLINE Byte select_if_equal(Byte a, Byte b, Byte equal, Byte other) {
  return a.value == b.value ? equal : other;
}
LDPC_INLINE Byte magnitude(Byte x) {
  return {static_cast<signed char>(x.value < 0 ? -x.value : x.value)};
}
// Only the sign of the result has a meaning.
LDPC_INLINE Byte sign_product(Byte a, Byte b) {
  return {static_cast<signed char>(a.value ^ b.value)};
}
// Negates `size` where `sign` is negative.
LDPC_INLINE Byte with_sign_of(Byte size, Byte sign) {
  return {static_cast<signed char>(sign.value < 0 ? -size.value : size.value)};
}
// max(0, size * scale + 127 - offset) / 256, rounded down: the nearest step, halves towards zero.
LDPC_INLINE Byte scale_and_offset(Byte size, int scale_256ths, int offset_256ths) {
  const int fine = size.value * scale_256ths + 127 - offset_256ths;
  return {static_cast<signed char>(fine > 0 ? fine >> 8 : 0)};
}
// a - b, where the caller knows that it is in range.
LDPC_INLINE Byte exact_difference(Byte a, Byte b) {
  return {static_cast<signed char>(a.value - b.value)};
}

// What a lane type stores, and how to set every lane to one value.
template <class Lane>
struct LaneTraits {
  static constexpr bool kIsByte = false;
  static LDPC_INLINE Lane filled(float value) { return Lane(value); }
};

template <>
struct LaneTraits<Byte> {
  static constexpr bool kIsByte = true;
  static LDPC_INLINE Byte filled(int value) { return {static_cast<signed char>(value)}; }
};

}  // namespace ldpc
