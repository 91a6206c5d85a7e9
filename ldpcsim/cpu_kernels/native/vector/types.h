// The vector lane types, and the operations that the compiler's vector extension gives them.
#pragma once

#include <cstdint>
#include <cstring>

#include "kernel_math/lanes.h"

namespace ldpc {

#if defined(LDPC_AVX512)
constexpr int kVectorBytes = 64;
#elif defined(LDPC_AVX2)
constexpr int kVectorBytes = 32;
#else
constexpr int kVectorBytes = 16;
#endif

// One bit for each lane.
using LaneMask = std::uint64_t;

template <class Element>
struct Vector {
  using Value = Element;
  typedef Element Native __attribute__((vector_size(kVectorBytes)));
  typedef Element Unaligned __attribute__((vector_size(kVectorBytes), aligned(1)));
  static constexpr int kLanes = kVectorBytes / sizeof(Element);

  Native lanes;

  Vector() = default;
  // Subtracting zero copies a value to every lane and keeps the sign of -0.
  LDPC_INLINE Vector(Element value) : lanes(value - Native{}) {}

  template <class SameSize>
  static LDPC_INLINE Vector from(SameSize bits) {
    Vector result;
    result.lanes = (Native)bits;
    return result;
  }
  static LDPC_INLINE Vector load(const Element* source) {
    return from(*reinterpret_cast<const Unaligned*>(source));
  }
  LDPC_INLINE void store(Element* target) const { *reinterpret_cast<Unaligned*>(target) = lanes; }

  // 0, 1, 2, ...
  static LDPC_INLINE Vector counting() {
    Vector result(0);
    for (int lane = 0; lane < kLanes; ++lane) result.lanes[lane] = lane;
    return result;
  }

  friend LDPC_INLINE Vector operator*(Vector a, Vector b) { return from(a.lanes * b.lanes); }
  friend LDPC_INLINE Vector operator/(Vector a, Vector b) { return from(a.lanes / b.lanes); }
  friend LDPC_INLINE Vector operator&(Vector a, Vector b) { return from(a.lanes & b.lanes); }
  friend LDPC_INLINE Vector operator|(Vector a, Vector b) { return from(a.lanes | b.lanes); }
  friend LDPC_INLINE Vector operator^(Vector a, Vector b) { return from(a.lanes ^ b.lanes); }
  friend LDPC_INLINE Vector operator~(Vector a) { return from(~a.lanes); }
  friend LDPC_INLINE Vector operator<<(Vector a, int places) { return from(a.lanes << places); }
  friend LDPC_INLINE Vector operator>>(Vector a, int places) { return from(a.lanes >> places); }
  friend LDPC_INLINE Vector select_if_equal(Vector a, Vector b, Vector equal, Vector other) {
    return from(a.lanes == b.lanes ? equal.lanes : other.lanes);
  }
};

template <class Element>
LDPC_INLINE Vector<Element> minimum(Vector<Element> a, Vector<Element> b) {
  return Vector<Element>::from(a.lanes < b.lanes ? a.lanes : b.lanes);
}
template <class Element>
LDPC_INLINE Vector<Element> maximum(Vector<Element> a, Vector<Element> b) {
  return Vector<Element>::from(a.lanes > b.lanes ? a.lanes : b.lanes);
}

using Floats = Vector<float>;
using Words = Vector<Word>;
using Integers = Vector<std::int32_t>;
using Bytes = Vector<std::int8_t>;
using UnsignedBytes = Vector<std::uint8_t>;
using Longs = Vector<std::uint64_t>;

LDPC_INLINE Floats operator+(Floats a, Floats b) { return Floats::from(a.lanes + b.lanes); }
LDPC_INLINE Floats operator-(Floats a, Floats b) { return Floats::from(a.lanes - b.lanes); }
LDPC_INLINE Floats operator-(Floats a) { return Floats::from(-a.lanes); }
LDPC_INLINE Words operator+(Words a, Words b) { return Words::from(a.lanes + b.lanes); }
LDPC_INLINE Words operator-(Words a, Words b) { return Words::from(a.lanes - b.lanes); }

LDPC_INLINE Words bits_of(Floats x) { return Words::from(x.lanes); }
LDPC_INLINE Floats real_from_bits(Words bits) { return Floats::from(bits.lanes); }
LDPC_INLINE Floats signed_to_real(Words word) {
  return Floats::from(__builtin_convertvector(Integers::from(word.lanes).lanes, Floats::Native));
}
LDPC_INLINE Words shift_right_signed(Words word, int places) {
  return Words::from(Integers::from(word.lanes).lanes >> places);
}
LDPC_INLINE Words mask_if_greater(Words a, Words b) {
  return Words::from(Integers::from(a.lanes).lanes > Integers::from(b.lanes).lanes);
}

LDPC_INLINE Bytes sign_product(Bytes a, Bytes b) { return a ^ b; }
// These two wrap round.
LDPC_INLINE Bytes exact_sum(Bytes a, Bytes b) {
  return Bytes::from(UnsignedBytes::from(a.lanes).lanes + UnsignedBytes::from(b.lanes).lanes);
}
LDPC_INLINE Bytes exact_difference(Bytes a, Bytes b) {
  return Bytes::from(UnsignedBytes::from(a.lanes).lanes - UnsignedBytes::from(b.lanes).lanes);
}

// The even and the odd bytes are scaled apart, in 16-bit lanes.
LDPC_INLINE Bytes scale_and_offset(Bytes size, int scale_256ths, int offset_256ths) {
  using Shorts = Vector<std::uint16_t>;
  const Shorts scale(scale_256ths), bias(127 - offset_256ths), pairs = Shorts::from(size.lanes);
  const auto scaled = [&](Shorts part) { return Shorts::from((part * scale).lanes + bias.lanes); };
  const Shorts both = (scaled(pairs & 0xFF) >> 8) | (scaled(pairs >> 8) & 0xFF00);
  return maximum(Bytes::from(both.lanes), Bytes(0));
}

template <>
struct LaneTraits<Bytes> {
  static constexpr bool kIsByte = true;
  static LDPC_INLINE Bytes filled(int value) { return Bytes(static_cast<std::int8_t>(value)); }
};

// A mask with the lowest `count` lanes set.
inline LaneMask first_lanes(int count) {
  return count >= 64 ? ~LaneMask{0} : (LaneMask{1} << count) - 1;
}

}  // namespace ldpc
