// The same operations in plain C++ on 16-byte vectors, for any CPU, aarch64 included.
#pragma once

#if defined(__aarch64__)
#include <arm_neon.h>
#endif

#include "selection.h"
#include "types.h"

namespace ldpc {

// Lane i of the result is `value(i)`; compilers turn most of these into one instruction.
template <class Lane, class Function>
LDPC_INLINE Lane lane_by_lane(Function value) {
  Lane result(0);
  LDPC_UNROLL
  for (int i = 0; i < Lane::kLanes; ++i) result.lanes[i] = value(i);
  return result;
}

LDPC_INLINE Floats multiply_add(Floats a, Floats b, Floats c) {
  return lane_by_lane<Floats>(
      [&](int i) { return multiply_add(a.lanes[i], b.lanes[i], c.lanes[i]); });
}
LDPC_INLINE Floats square_root(Floats x) {
  return lane_by_lane<Floats>([&](int i) { return square_root(x.lanes[i]); });
}

LDPC_INLINE Floats look_up(const float* table, Words indices) {
  return lane_by_lane<Floats>([&](int i) { return table[indices.lanes[i]]; });
}

LDPC_INLINE Longs multiply_low_halves(Longs a, Longs b) {
  return (a & 0xFFFFFFFFu) * (b & 0xFFFFFFFFu);
}
LDPC_INLINE Words low_halves_in_turn(Longs even, Longs odd) {
  return Words::from(((even & 0xFFFFFFFFu) | odd << 32).lanes);
}
LDPC_INLINE void store_low_bytes(Words words, std::int8_t* target) {
  for (int i = 0; i < Words::kLanes; ++i) target[i] = static_cast<std::int8_t>(words.lanes[i]);
}

// Limiting b to the room that a leaves saturates with no wider type.
LDPC_INLINE Bytes operator+(Bytes a, Bytes b) {
  const Bytes most = exact_difference(kByteMax, maximum(a, Bytes(0)));
  const Bytes least = exact_difference(-kByteMax, minimum(a, Bytes(0)));
  return Bytes::from(a.lanes + maximum(minimum(b, most), least).lanes);
}
LDPC_INLINE Bytes operator-(Bytes a, Bytes b) { return a + Bytes::from(-b.lanes); }
// The sum of two bytes from 0 to 255, which stops at 255.
LDPC_INLINE Bytes unsigned_sum(Bytes a, Bytes b) {
  const UnsignedBytes room = ~UnsignedBytes::from(a.lanes);
  return exact_sum(a, Bytes::from(minimum(UnsignedBytes::from(b.lanes), room).lanes));
}
// The entry that an index's low four bits name, or 0 where the index is negative.
LDPC_INLINE Bytes look_up(Bytes table, Bytes indices) {
#if defined(__aarch64__)
  return Bytes::from(vqtbl1q_u8((uint8x16_t)table.lanes, (uint8x16_t)indices.lanes & 0x8F));
#else
  const Bytes found =
      lane_by_lane<Bytes>([&](int i) { return table.lanes[indices.lanes[i] & 15]; });
  return found & Bytes::from(indices.lanes >= 0);
#endif
}
LDPC_INLINE Bytes with_sign_of(Bytes size, Bytes sign) {
  return Bytes::from(sign.lanes < 0 ? -size.lanes : size.lanes);
}
LDPC_INLINE Bytes magnitude(Bytes x) { return with_sign_of(x, x); }

LDPC_INLINE LaneMask sign_bits(Floats x) {
  const Words signs = bits_of(x) >> 31;
  return signs.lanes[0] | signs.lanes[1] << 1 | signs.lanes[2] << 2 | signs.lanes[3] << 3;
}
// The multiplication gathers the top bits of eight bytes into the highest byte.
LDPC_INLINE LaneMask sign_bits(Bytes x) {
  const Longs halves = (Longs::from(x.lanes) & 0x8080808080808080u) * 0x0002040810204081u >> 56;
  return halves.lanes[0] | halves.lanes[1] << 8;
}

template <class Lane>
LDPC_INLINE void interleave(Lane a, Lane b, Lane& low, Lane& high) {
  low = lane_by_lane<Lane>([&](int i) { return (i % 2 ? b : a).lanes[i / 2]; });
  high = lane_by_lane<Lane>([&](int i) { return (i % 2 ? b : a).lanes[(Lane::kLanes + i) / 2]; });
}

template <class Lane, class Address>
LDPC_INLINE Lane load_pieces(Address address) {
  return Lane::load(address(0));
}

}  // namespace ldpc
