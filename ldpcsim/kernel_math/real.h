// Functions of real lanes, built from exactly rounded operations alone.
//
// An instruction set may overload the first few with one instruction that gives the same bits.
#pragma once

#include "lanes.h"

namespace ldpc {

// Adding this leaves the nearest integer in the low bits of the sum, for |x| < 2^22.
constexpr float kRounder = 12582912.0f;

template <class Real>
LDPC_INLINE Real magnitude(Real x) {
  return real_from_bits(bits_of(x) & ~kSignBit);
}

// Only the sign of the result has a meaning.
template <class Real>
LDPC_INLINE Real sign_product(Real a, Real b) {
  return real_from_bits(bits_of(a) ^ bits_of(b));
}

// Negates `size` where `sign` is negative.
template <class Real>
LDPC_INLINE Real with_sign_of(Real size, Real sign) {
  return real_from_bits(bits_of(size) ^ (bits_of(sign) & kSignBit));
}

// -min(|x|, limit).
template <class Real>
LDPC_INLINE Real negated_magnitude(Real x, Real limit) {
  return maximum(real_from_bits(bits_of(x) | kSignBit), Real(0.0f) - limit);
}

// min(|x|, limit).
template <class Real>
LDPC_INLINE Real limited_magnitude(Real x, Real limit) {
  return minimum(magnitude(x), limit);
}

// A size that is raised to at least |bound|, or lowered to at most that, with the bound's sign.
template <class Real>
LDPC_INLINE Real raised_to(Real size, Real bound) {
  return with_sign_of(maximum(size, magnitude(bound)), bound);
}
template <class Real>
LDPC_INLINE Real lowered_to(Real size, Real bound) {
  return with_sign_of(minimum(size, magnitude(bound)), bound);
}

// Whichever is smaller in size; the negative one if they are equal.
template <class Real>
LDPC_INLINE Real nearer_to_zero(Real positive, Real negative) {
  return with_sign_of(maximum(-positive, negative), positive + negative);
}

// Ties go to the even integer.
template <class Real>
LDPC_INLINE Real nearest_integer(Real x) {
  return (x + Real(kRounder)) - Real(kRounder);
}

// x * 2^exponent, for a whole exponent and a result that is a normal number.
template <class Real>
LDPC_INLINE Real times_power_of_two(Real x, Real exponent) {
  return real_from_bits(bits_of(x) + (bits_of(exponent + Real(kRounder)) << 23));
}

// 2^x for |x| < 125, within 3e-6 of its value, and exactly 1 at 0.
template <class Real>
LDPC_INLINE Real power_of_two(Real x) {
  const Real whole = nearest_integer(x);
  const Real fraction = x - whole;
  Real sum = multiply_add(fraction, Real(0.00958287343f), Real(0.055906482f));
  sum = multiply_add(sum, fraction, Real(0.240240991f));
  sum = multiply_add(sum, fraction, Real(0.693124175f));
  sum = multiply_add(sum, fraction, Real(1.0f));
  return times_power_of_two(sum, whole);
}

// max(0, log2(large / small) + bias), within 2e-7 and the rounding of the result.
//
// Shifting small's exponent brings the ratio within 2^0.59 of 1, where a short odd series in
// (large - small) / (large + small) converges. The one division serves the ratio too.
template <class Real>
LDPC_INLINE Real log2_of_ratio(Real large, Real small, float bias) {
  const auto exponent = (bits_of(large) - bits_of(small) + kExponentOne / 2) & ~(kExponentOne - 1);
  const Real aligned = real_from_bits(bits_of(small) + exponent);
  const Real s = (large - aligned) / (large + aligned);
  const Real square = s * s;
  Real series = multiply_add(square, Real(0.607356727f), Real(0.961178064f));
  series = multiply_add(series, square, Real(2.88539314f));
  const Real whole = multiply_add(signed_to_real(exponent), Real(1.0f / kExponentOne), Real(bias));
  return maximum(multiply_add(series, s, whole), Real(0.0f));
}

}  // namespace ldpc
