// A lane type that holds the int8 values of two frames as half-precision numbers.
//
// A GPU has no quick saturating byte arithmetic, but it has arithmetic on two halves, which hold
// whole numbers up to 2048 exactly. Each operation gives in both halves what lanes.h gives for a
// Byte. A zero may come out negative, but no sum or difference does unless its first term is one.
#pragma once

#include "min_star.h"

// cuda_fp16.h has only some of these instructions, and would add to every compilation.
#ifndef LDPC_PTX
#define LDPC_PTX(result, name, a, b) asm(name " %0, %1, %2;" : "=r"(result) : "r"(a), "r"(b))
#define LDPC_UNARY_PTX(result, name, a) asm(name " %0, %1;" : "=r"(result) : "r"(a))
#define LDPC_TERNARY_PTX(result, name, a, b, c) \
  asm(name " %0, %1, %2, %3;" : "=r"(result) : "r"(a), "r"(b), "r"(c))
#endif

namespace ldpc {

struct BytePair {
  Word halves;
};

constexpr Word kBothHalves = 0x00010001u;
constexpr Word kHalfSigns = 0x8000u * kBothHalves;
// Adding this number to a value x leaves 128 + x in the half's low byte, and 0x64 in the other.
constexpr int kHalfBias = 1024 + 128;

template <>
struct LaneTraits<BytePair> {
  static constexpr bool kIsByte = true;
  // A float has 13 more bits of fraction than a half, and an exponent that is higher by 112.
  static LDPC_INLINE BytePair filled(int value) {
    const Word real = bits_of(static_cast<float>(value));
    const Word half = (real >> 16 & 0x8000u) | (((real & ~kSignBit) >> 13) - (112u << 10));
    return {value == 0 ? 0 : half * kBothHalves};
  }
};

LDPC_INLINE BytePair both(int value) { return LaneTraits<BytePair>::filled(value); }

LDPC_INLINE BytePair exact_sum(BytePair a, BytePair b) {
  LDPC_PTX(a.halves, "add.rn.f16x2", a.halves, b.halves);
  return a;
}
LDPC_INLINE BytePair exact_difference(BytePair a, BytePair b) {
  LDPC_PTX(a.halves, "sub.rn.f16x2", a.halves, b.halves);
  return a;
}
LDPC_INLINE BytePair magnitude(BytePair x) {
  LDPC_UNARY_PTX(x.halves, "abs.f16x2", x.halves);
  return x;
}
LDPC_INLINE BytePair sign_product(BytePair a, BytePair b) { return {a.halves ^ b.halves}; }
LDPC_INLINE BytePair with_sign_of(BytePair size, BytePair sign) {
  return {size.halves ^ (sign.halves & kHalfSigns)};
}

LDPC_INLINE BytePair blend(Word mask, BytePair where_set, BytePair other) {
  return {(where_set.halves & mask) | (other.halves & ~mask)};
}
LDPC_INLINE BytePair select_if_equal(BytePair a, BytePair b, BytePair equal, BytePair other) {
  Word mask;
  LDPC_PTX(mask, "set.eq.u32.f16x2", a.halves, b.halves);
  return blend(mask, equal, other);
}

#if __CUDA_ARCH__ >= 800
LDPC_INLINE BytePair minimum(BytePair a, BytePair b) {
  LDPC_PTX(a.halves, "min.f16x2", a.halves, b.halves);
  return a;
}
LDPC_INLINE BytePair maximum(BytePair a, BytePair b) {
  LDPC_PTX(a.halves, "max.f16x2", a.halves, b.halves);
  return a;
}
#else
LDPC_INLINE Word mask_if_less(BytePair a, BytePair b) {
  LDPC_PTX(a.halves, "set.lt.u32.f16x2", a.halves, b.halves);
  return a.halves;
}
LDPC_INLINE BytePair minimum(BytePair a, BytePair b) { return blend(mask_if_less(a, b), a, b); }
LDPC_INLINE BytePair maximum(BytePair a, BytePair b) { return blend(mask_if_less(a, b), b, a); }
#endif

LDPC_INLINE BytePair saturate(BytePair x) {
#if __CUDA_ARCH__ >= 860
  LDPC_PTX(x.halves, "min.xorsign.abs.f16x2", x.halves, both(kByteMax).halves);
  return x;
#else
  return maximum(minimum(x, both(kByteMax)), both(-kByteMax));
#endif
}
LDPC_INLINE BytePair operator+(BytePair a, BytePair b) { return saturate(exact_sum(a, b)); }
LDPC_INLINE BytePair operator-(BytePair a, BytePair b) { return saturate(exact_difference(a, b)); }

// To and from a word whose bytes 0 and 2 are the two values plus 128.
LDPC_INLINE Word biased_bytes(BytePair x) { return exact_sum(x, both(kHalfBias)).halves; }
// `first` and `second` name the bytes of `word` that hold the two values plus 128.
LDPC_INLINE BytePair from_biased_bytes(Word word, int first, int second) {
  const Word halves = __byte_perm(word, 0x64u, 0x4040u | first | second << 8);
  return exact_difference({halves}, both(kHalfBias));
}

LDPC_INLINE Byte byte_of(BytePair x, int half) {
  return {static_cast<signed char>(static_cast<int>(biased_bytes(x) >> 16 * half & 0xFFu) - 128)};
}
LDPC_INLINE BytePair pair_of(Byte first, Byte second) {
  return from_biased_bytes((first.value + 128) + ((second.value + 128) << 8), 0, 1);
}

// The product is too long for a half. A row needs only two of these.
LDPC_INLINE BytePair scale_and_offset(BytePair size, int scale_256ths, int offset_256ths) {
  return pair_of(scale_and_offset(byte_of(size, 0), scale_256ths, offset_256ths),
                 scale_and_offset(byte_of(size, 1), scale_256ths, offset_256ths));
}

// `pair_correction` in min_star.h says why this rounds as the integers do.
template <>
class PairRule<BytePair> {
 public:
  // The gain is at least 1, so lowering its exponent by 12 leaves a normal number.
  LDPC_INLINE explicit PairRule(const Settings& settings)
      : reach_(both(settings.correction_reach)),
        gain_{both(settings.correction_gain).halves - (12u << 10) * kBothHalves} {}

  LDPC_INLINE BytePair operator()(BytePair least, BytePair most) const {
    const BytePair left = exact_difference(reach_, most);
    const BytePair raised = exact_sum(least, correction_plus_1024(exact_difference(left, least)));
    return exact_difference(raised, correction_plus_1024(exact_sum(left, least)));
  }

 private:
  // `left` is the reach less the distance. Between 1024 and 2048, halves round to whole numbers.
  LDPC_INLINE BytePair correction_plus_1024(BytePair left) const {
    Word halves = maximum(left, both(0)).halves;
    LDPC_PTX(halves, "mul.rn.f16x2", halves, halves);
    LDPC_TERNARY_PTX(halves, "fma.rn.f16x2", halves, gain_.halves, both(1024).halves);
    return {halves};
  }

  BytePair reach_, gain_;
};

}  // namespace ldpc
