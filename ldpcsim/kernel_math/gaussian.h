// The Box-Muller transform: two random words become two independent standard normal values.
#pragma once

#include "real.h"

namespace ldpc {

// The radius takes 39 bits (31 of `a`, 8 of `b`) and so reaches 7.4 sigma.
template <class Real, class Words>
LDPC_INLINE Real gaussian_radius(Words a, Words b) {
  const Real fine = multiply_add(signed_to_real(b & 0xFFu), Real(0x1p-39f), Real(0x1p-40f));
  const Real uniform = multiply_add(signed_to_real(a >> 1), Real(0x1p-31f), fine);
  return square_root(log2_of_ratio(Real(1.0f), uniform, 0.0f));
}

// The angle takes b's other 24 bits for a half circle, and a's last bit picks the half.
template <class Real, class Words>
LDPC_INLINE void gaussian_pair(Words a, Words b, Real radius, Real& first, Real& second) {
  // sin and cos of x * pi / 2, times the sqrt(2 ln 2) that the radius lacks, within 1e-6.
  const Real x =
      multiply_add(signed_to_real(shift_right_signed(b, 8)), Real(0x1p-23f), Real(0x1p-24f));
  const Real square = x * x;
  Real sine = multiply_add(square, Real(-0.00510181393f), Real(0.0935267732f));
  sine = multiply_add(sine, square, Real(-0.760480702f));
  sine = multiply_add(sine, square, Real(1.84946513f));
  Real cosine = multiply_add(square, Real(0.00101044006f), Real(-0.0245026369f));
  cosine = multiply_add(cosine, square, Real(0.29865092f));
  cosine = multiply_add(cosine, square, Real(-1.45256865f));
  cosine = multiply_add(cosine, square, Real(1.17741001f));

  first = radius * real_from_bits(bits_of(cosine) ^ (a << 31));
  second = radius * (sine * x);
}

}  // namespace ldpc
