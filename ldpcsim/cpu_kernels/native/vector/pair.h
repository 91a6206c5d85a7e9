// A lane type made of two vectors, whose operations alternate between the two.
// It offers all that a check rule may use, so that a new rule needs nothing added here.
#pragma once

#include "vectors.h"

namespace ldpc {

template <class Half>
struct Pair {
  Half first, second;

  Pair() = default;
  LDPC_INLINE Pair(Half a, Half b) : first(a), second(b) {}
  LDPC_INLINE Pair(typename Half::Value value) : first(value), second(value) {}

#define LDPC_PAIR_OPERATOR(op)                          \
  friend LDPC_INLINE Pair operator op(Pair a, Pair b) { \
    return {a.first op b.first, a.second op b.second};  \
  }
  LDPC_PAIR_OPERATOR(+)
  LDPC_PAIR_OPERATOR(-)
  LDPC_PAIR_OPERATOR(*)
  LDPC_PAIR_OPERATOR(/)
  LDPC_PAIR_OPERATOR(&)
  LDPC_PAIR_OPERATOR(|)
  LDPC_PAIR_OPERATOR(^)
#undef LDPC_PAIR_OPERATOR

  friend LDPC_INLINE Pair operator-(Pair a) { return {-a.first, -a.second}; }
  friend LDPC_INLINE Pair operator~(Pair a) { return {~a.first, ~a.second}; }
  friend LDPC_INLINE Pair operator<<(Pair a, int places) {
    return {a.first << places, a.second << places};
  }
  friend LDPC_INLINE Pair operator>>(Pair a, int places) {
    return {a.first >> places, a.second >> places};
  }
};

using FloatPair = Pair<Floats>;
using WordPair = Pair<Words>;

LDPC_INLINE WordPair bits_of(FloatPair x) { return {bits_of(x.first), bits_of(x.second)}; }
LDPC_INLINE FloatPair real_from_bits(WordPair bits) {
  return {real_from_bits(bits.first), real_from_bits(bits.second)};
}
LDPC_INLINE FloatPair signed_to_real(WordPair word) {
  return {signed_to_real(word.first), signed_to_real(word.second)};
}
LDPC_INLINE WordPair shift_right_signed(WordPair word, int places) {
  return {shift_right_signed(word.first, places), shift_right_signed(word.second, places)};
}
LDPC_INLINE WordPair mask_if_greater(WordPair a, WordPair b) {
  return {mask_if_greater(a.first, b.first), mask_if_greater(a.second, b.second)};
}
LDPC_INLINE FloatPair square_root(FloatPair x) {
  return {square_root(x.first), square_root(x.second)};
}
LDPC_INLINE FloatPair nearest_integer(FloatPair x) {
  return {nearest_integer(x.first), nearest_integer(x.second)};
}
LDPC_INLINE FloatPair multiply_add(FloatPair a, FloatPair b, FloatPair c) {
  return {multiply_add(a.first, b.first, c.first), multiply_add(a.second, b.second, c.second)};
}
LDPC_INLINE FloatPair select_if_equal(FloatPair a, FloatPair b, FloatPair equal, FloatPair other) {
  return {select_if_equal(a.first, b.first, equal.first, other.first),
          select_if_equal(a.second, b.second, equal.second, other.second)};
}

#define LDPC_PAIR_FUNCTION(name)                               \
  LDPC_INLINE FloatPair name(FloatPair a, FloatPair b) {       \
    return {name(a.first, b.first), name(a.second, b.second)}; \
  }
LDPC_PAIR_FUNCTION(minimum)
LDPC_PAIR_FUNCTION(maximum)
LDPC_PAIR_FUNCTION(negated_magnitude)
LDPC_PAIR_FUNCTION(limited_magnitude)
LDPC_PAIR_FUNCTION(nearer_to_zero)
LDPC_PAIR_FUNCTION(raised_to)
LDPC_PAIR_FUNCTION(lowered_to)
LDPC_PAIR_FUNCTION(with_sign_of)
LDPC_PAIR_FUNCTION(times_power_of_two)
#undef LDPC_PAIR_FUNCTION

}  // namespace ldpc
