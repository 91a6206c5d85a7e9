// The operations that need AVX2 and FMA instructions by name.
#pragma once

#include <immintrin.h>

#include "selection.h"
#include "types.h"

namespace ldpc {

template <class Element>
LDPC_INLINE __m256i raw(Vector<Element> x) {
  return (__m256i)x.lanes;
}

LDPC_INLINE Floats multiply_add(Floats a, Floats b, Floats c) {
  return Floats::from(_mm256_fmadd_ps(a.lanes, b.lanes, c.lanes));
}
LDPC_INLINE Floats square_root(Floats x) { return Floats::from(_mm256_sqrt_ps(x.lanes)); }
LDPC_INLINE Floats minimum(Floats a, Floats b) {
  return Floats::from(_mm256_min_ps(a.lanes, b.lanes));
}
LDPC_INLINE Floats maximum(Floats a, Floats b) {
  return Floats::from(_mm256_max_ps(a.lanes, b.lanes));
}

LDPC_INLINE Floats look_up(const float* table, Words indices) {
  return Floats::from(_mm256_i32gather_ps(table, raw(indices), sizeof(float)));
}

LDPC_INLINE Longs multiply_low_halves(Longs a, Longs b) {
  return Longs::from(_mm256_mul_epu32(raw(a), raw(b)));
}
LDPC_INLINE Words low_halves_in_turn(Longs even, Longs odd) {
  return Words::from(_mm256_blend_epi32(raw(even), raw(odd << 32), 0xAA));
}
LDPC_INLINE void store_low_bytes(Words words, std::int8_t* target) {
  const __m256i packed = _mm256_shuffle_epi8(raw(words), _mm256_set1_epi32(0x0C080400));
  const __m128i joined =
      _mm_unpacklo_epi32(_mm256_castsi256_si128(packed), _mm256_extracti128_si256(packed, 1));
  _mm_storel_epi64(reinterpret_cast<__m128i*>(target), joined);
}

LDPC_INLINE Bytes operator+(Bytes a, Bytes b) {
  return maximum(Bytes::from(_mm256_adds_epi8(raw(a), raw(b))), Bytes(-kByteMax));
}
LDPC_INLINE Bytes operator-(Bytes a, Bytes b) {
  return maximum(Bytes::from(_mm256_subs_epi8(raw(a), raw(b))), Bytes(-kByteMax));
}
LDPC_INLINE Bytes unsigned_sum(Bytes a, Bytes b) {
  return Bytes::from(_mm256_adds_epu8(raw(a), raw(b)));
}
LDPC_INLINE Bytes look_up(Bytes table, Bytes indices) {
  return Bytes::from(_mm256_shuffle_epi8(raw(table), raw(indices)));
}
LDPC_INLINE Bytes magnitude(Bytes x) { return Bytes::from(_mm256_abs_epi8(raw(x))); }
// The instruction gives 0 for a sign of 0, which the low bit rules out.
LDPC_INLINE Bytes with_sign_of(Bytes size, Bytes sign) {
  return Bytes::from(_mm256_sign_epi8(raw(size), raw(sign | 1)));
}

LDPC_INLINE LaneMask sign_bits(Floats x) { return static_cast<Word>(_mm256_movemask_ps(x.lanes)); }
LDPC_INLINE LaneMask sign_bits(Bytes x) { return static_cast<Word>(_mm256_movemask_epi8(raw(x))); }

// Interleaving works within each 16-byte piece.
LDPC_INLINE void interleave(Floats a, Floats b, Floats& low, Floats& high) {
  low = Floats::from(_mm256_unpacklo_ps(a.lanes, b.lanes));
  high = Floats::from(_mm256_unpackhi_ps(a.lanes, b.lanes));
}
LDPC_INLINE void interleave(Bytes a, Bytes b, Bytes& low, Bytes& high) {
  low = Bytes::from(_mm256_unpacklo_epi8(raw(a), raw(b)));
  high = Bytes::from(_mm256_unpackhi_epi8(raw(a), raw(b)));
}

// Piece i of the result is the 16 bytes at `address(i)`.
template <class Lane, class Address>
LDPC_INLINE Lane load_pieces(Address address) {
  const auto piece = [&](int i) {
    return _mm_loadu_si128(reinterpret_cast<const __m128i*>(address(i)));
  };
  return Lane::from(_mm256_inserti128_si256(_mm256_castsi128_si256(piece(0)), piece(1), 1));
}

}  // namespace ldpc
