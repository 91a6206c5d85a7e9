// The operations that need AVX-512 (F, BW, DQ and VL) instructions by name.
#pragma once

// GCC 12 warns about the undefined vectors that its own intrinsics start from.
#pragma GCC diagnostic push
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop

#include "types.h"

namespace ldpc {

template <class Element>
LDPC_INLINE __m512i raw(Vector<Element> x) {
  return (__m512i)x.lanes;
}

LDPC_INLINE Floats multiply_add(Floats a, Floats b, Floats c) {
  return Floats::from(_mm512_fmadd_ps(a.lanes, b.lanes, c.lanes));
}
LDPC_INLINE Floats square_root(Floats x) { return Floats::from(_mm512_sqrt_ps(x.lanes)); }
LDPC_INLINE Floats minimum(Floats a, Floats b) {
  return Floats::from(_mm512_min_ps(a.lanes, b.lanes));
}
LDPC_INLINE Floats maximum(Floats a, Floats b) {
  return Floats::from(_mm512_max_ps(a.lanes, b.lanes));
}

// One instruction takes the lesser or the greater of two sizes, and gives it a sign.
enum Range { kLesser = 2, kGreater = 3, kFirstSign = 0, kOwnSign = 4, kPlus = 8, kMinus = 12 };
template <int kHow>
LDPC_INLINE Floats range(Floats a, Floats b) {
  return Floats::from(_mm512_range_ps(a.lanes, b.lanes, kHow));
}
LDPC_INLINE Floats negated_magnitude(Floats x, Floats limit) {
  return range<kLesser | kMinus>(x, limit);
}
LDPC_INLINE Floats limited_magnitude(Floats x, Floats limit) {
  return range<kLesser | kPlus>(x, limit);
}
LDPC_INLINE Floats nearer_to_zero(Floats positive, Floats negative) {
  return range<kLesser | kOwnSign>(positive, negative);
}
LDPC_INLINE Floats raised_to(Floats size, Floats bound) {
  return range<kGreater | kFirstSign>(bound, size);
}
LDPC_INLINE Floats lowered_to(Floats size, Floats bound) {
  return range<kLesser | kFirstSign>(bound, size);
}
LDPC_INLINE Floats clamp_to(Floats x, float limit) { return range<kLesser | kFirstSign>(x, limit); }

LDPC_INLINE Floats with_sign_of(Floats size, Floats sign) {
  constexpr int kFirstXorSecondAndThird = 0x78;
  return Floats::from(_mm512_ternarylogic_epi32(raw(size), raw(sign), raw(Words(kSignBit)),
                                                kFirstXorSecondAndThird));
}
LDPC_INLINE Floats nearest_integer(Floats x) {
  return Floats::from(_mm512_roundscale_ps(x.lanes, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC));
}
LDPC_INLINE Floats times_power_of_two(Floats x, Floats exponent) {
  return Floats::from(_mm512_scalef_ps(x.lanes, exponent.lanes));
}

LDPC_INLINE Floats look_up(const float* table, Words indices) {
  return Floats::from(_mm512_i32gather_ps(raw(indices), table, sizeof(float)));
}

LDPC_INLINE Longs multiply_low_halves(Longs a, Longs b) {
  return Longs::from(_mm512_mul_epu32(raw(a), raw(b)));
}
LDPC_INLINE Words low_halves_in_turn(Longs even, Longs odd) {
  return Words::from(_mm512_mask_shuffle_epi32(raw(even), 0xAAAA, raw(odd), _MM_PERM_CCAA));
}
LDPC_INLINE void store_low_bytes(Words words, std::int8_t* target) {
  _mm_storeu_si128(reinterpret_cast<__m128i*>(target), _mm512_cvtepi32_epi8(raw(words)));
}

LDPC_INLINE Bytes operator+(Bytes a, Bytes b) {
  return maximum(Bytes::from(_mm512_adds_epi8(raw(a), raw(b))), Bytes(-kByteMax));
}
LDPC_INLINE Bytes operator-(Bytes a, Bytes b) {
  return maximum(Bytes::from(_mm512_subs_epi8(raw(a), raw(b))), Bytes(-kByteMax));
}
LDPC_INLINE Bytes unsigned_sum(Bytes a, Bytes b) {
  return Bytes::from(_mm512_adds_epu8(raw(a), raw(b)));
}
LDPC_INLINE Bytes look_up(Bytes table, Bytes indices) {
  return Bytes::from(_mm512_shuffle_epi8(raw(table), raw(indices)));
}
LDPC_INLINE Bytes magnitude(Bytes x) { return Bytes::from(_mm512_abs_epi8(raw(x))); }
LDPC_INLINE Bytes with_sign_of(Bytes size, Bytes sign) {
  const __mmask64 negative = _mm512_movepi8_mask(raw(sign));
  return Bytes::from(_mm512_mask_sub_epi8(raw(size), negative, _mm512_setzero_si512(), raw(size)));
}

LDPC_INLINE LaneMask sign_bits(Floats x) { return _mm512_movepi32_mask(raw(x)); }
LDPC_INLINE LaneMask sign_bits(Bytes x) { return _mm512_movepi8_mask(raw(x)); }

// Interleaving works within each 16-byte piece.
LDPC_INLINE void interleave(Floats a, Floats b, Floats& low, Floats& high) {
  low = Floats::from(_mm512_unpacklo_ps(a.lanes, b.lanes));
  high = Floats::from(_mm512_unpackhi_ps(a.lanes, b.lanes));
}
LDPC_INLINE void interleave(Bytes a, Bytes b, Bytes& low, Bytes& high) {
  low = Bytes::from(_mm512_unpacklo_epi8(raw(a), raw(b)));
  high = Bytes::from(_mm512_unpackhi_epi8(raw(a), raw(b)));
}

// Piece i of the result is the 16 bytes at `address(i)`.
template <class Lane, class Address>
LDPC_INLINE Lane load_pieces(Address address) {
  const auto piece = [&](int i) {
    return _mm_loadu_si128(reinterpret_cast<const __m128i*>(address(i)));
  };
  __m512i whole = _mm512_broadcast_i32x4(piece(0));
  whole = _mm512_mask_broadcast_i32x4(whole, 0x00F0, piece(1));
  whole = _mm512_mask_broadcast_i32x4(whole, 0x0F00, piece(2));
  return Lane::from(_mm512_mask_broadcast_i32x4(whole, 0xF000, piece(3)));
}

// A choice of lanes.
template <class Lane>
class Selection {
 public:
  explicit Selection(LaneMask mask) : mask_(mask) {}

  LDPC_INLINE Floats load_or(const float* source, Floats other) const {
    return Floats::from(_mm512_mask_loadu_ps(other.lanes, mask_, source));
  }
  LDPC_INLINE Bytes load_or(const std::int8_t* source, Bytes other) const {
    return Bytes::from(_mm512_mask_loadu_epi8(raw(other), mask_, source));
  }
  LDPC_INLINE void store(Floats value, float* target) const {
    _mm512_mask_storeu_ps(target, mask_, value.lanes);
  }
  LDPC_INLINE void store(Bytes value, std::int8_t* target) const {
    _mm512_mask_storeu_epi8(target, mask_, raw(value));
  }

 private:
  LaneMask mask_;
};

}  // namespace ldpc
