// Values as likelihood ratios, for clipped messages. The other domain is in messages.h.
//
// Every value has the sign of its LLR, so both signs are rounded alike. Its size is one of these:
//  - A message or a check's input holds its doubt, the chance that its sign is wrong:
//    1 / (1 + exp|LLR|). A doubt of 1/2 says nothing.
//  - A channel value or a posterior holds exp|LLR| - 1, so it is zero just where the LLR is.
//  - A ratio m * 2^k beyond about 2^100, with m from 1 to 2, is far: it is held as
//    (k + m - 1) * 2^106. So certain bits and heavy columns do not overflow.
#pragma once

#include "messages.h"

namespace ldpc {

template <class Real>
struct Ratios {
  static constexpr bool kAdds = false;

  static LDPC_INLINE Real silent() { return Real(0.5f); }
  static LDPC_INLINE Real known() { return Real(kCertainReal * kFar); }

  static LDPC_INLINE Real from_logarithm(Real log2_ratio) {
    const Real size = magnitude(log2_ratio);
    const Real excess = maximum(nearest_integer(size) - Real(kNearBits), Real(0.0f));
    // The second term keeps the sign of an LLR too weak to change a ratio.
    const Real near = maximum(power_of_two(size - excess) - Real(1.0f), size * Real(kLn2));
    const Real value = with_sign_of(near, log2_ratio);
    return any_negative(Real(0.0f) - excess) ? joined(value, excess) : value;
  }

  static LDPC_INLINE Real to_logarithm(Real value) {
    const Parts parts = parts_of(value);
    const Real size = magnitude(parts.near), ratio = size + Real(1.0f);
    const Real bound = size / ratio * Real(1.0f / kLn2);
    return with_sign_of(maximum(log2_of_ratio(ratio, Real(1.0f), 0.0f), bound), value) +
           parts.shift;
  }

  // In any lane.
  static LDPC_INLINE bool is_far(Real value) { return any_negative(Real(kFar) - magnitude(value)); }

  // The posterior without `message`, as a doubt.
  static LDPC_INLINE Real input(Real posterior, Real message) {
    // These two are positive and negative if the message agrees, and otherwise the reverse.
    const Real doubt = with_sign_of(message, posterior);
    const Real trust = doubt - with_sign_of(Real(1.0f), doubt);
    // Taking a message out multiplies each side by the message's share for the opposite one.
    // `own` is then the weight of the posterior's side, and `other` minus that of the other side.
    const Real share = maximum(doubt, trust), other = minimum(doubt, trust);
    const Real own = multiply_add(limited_magnitude(posterior, Real(kSurest)), share, share);
    return with_sign_of(nearer_to_zero(own, other) / (other - own), posterior);
  }

  // The product of the channel's ratio and those of `message(0)` to `message(weight - 1)`. Unless
  // it must be `reported`, a size beyond kSurest may be any such size, infinity included.
  template <class Messages>
  static LDPC_INLINE Real posterior(Real channel, int weight, Messages message,
                                    const Settings& settings, bool reported,
                                    bool may_be_far = true) {
    const bool any_far = may_be_far && is_far(channel);
    if (!reported && !any_far && weight <= settings.messages_per_product) {
      Weights weights(channel);
      for (int j = 0; j < weight; ++j) weights.take_in(message(j));
      return weights.value();
    }
    // Moving powers of two into `shift` changes no rounding, so both ways give the same inputs.
    const Parts parts = any_far ? parts_of(channel) : Parts{channel, Real(0.0f)};
    Weights weights(parts.near);
    Real shift = parts.shift;
    int j = 0;
    do {
      const int full = j + settings.messages_per_product;
      for (const int end = full < weight ? full : weight; j < end; ++j) weights.take_in(message(j));
      shift = shift + weights.rescale();
    } while (j < weight);
    const Real kept = clamp_to(shift, kNearBits);
    weights.zero = times_power_of_two(weights.zero, kept);
    return reported ? joined(weights.value(), magnitude(shift - kept)) : weights.value();
  }

 private:
  static constexpr float kLn2 = 0.693147181f;
  static constexpr float kNearBits = 100.0f;
  static constexpr float kFar = 0x1p106f;
  // A check takes no posterior as surer than this. With clips up to 24, its input then stays far
  // surer than the clip, and its doubt stays clear of the denormal numbers.
  static constexpr float kSurest = 0x1p90f;
  // Weights start here, which leaves 103 bits above for the channel and 150 below for messages.
  static constexpr float kStart = 0x1p24f;

  // The weights of a bit's two values.
  struct Weights {
    Real zero, one;

    LDPC_INLINE explicit Weights(Real near)
        : zero(multiply_add(maximum(near, Real(0.0f)), Real(kStart), Real(kStart))),
          one(multiply_add(minimum(near, Real(0.0f)), Real(-kStart), Real(kStart))) {}

    // The side that the message favours keeps 1 - doubt of its weight, and the other side the rest.
    LDPC_INLINE void take_in(Real message) {
      const auto favours_one = shift_right_signed(bits_of(message), 31);
      zero = multiply_add(-zero, message, real_from_bits(bits_of(zero) & ~favours_one));
      one = multiply_add(one, message, real_from_bits(bits_of(one) & favours_one));
    }

    // Gives both weights the exponent of kStart. Returns the bits that their ratio has lost.
    LDPC_INLINE Real rescale() {
      const auto lost = (bits_of(zero) >> 23) - (bits_of(one) >> 23);
      zero = real_from_bits((bits_of(zero) & (kExponentOne - 1)) | bits_of(Real(kStart)));
      one = real_from_bits((bits_of(one) & (kExponentOne - 1)) | bits_of(Real(kStart)));
      return signed_to_real(lost);
    }

    LDPC_INLINE Real value() const { return (zero - one) / minimum(zero, one); }
  };

  // A value that is not far, and the bits by which to shift its ratio, with the same sign.
  struct Parts {
    Real near, shift;
  };

  static LDPC_INLINE Parts parts_of(Real value) {
    const Real size = maximum(magnitude(value), Real(kFar));
    const Real bits = size * Real(1.0f / kFar), whole = nearest_integer(bits - Real(0.5f));
    return {select_if_equal(size, Real(kFar), value, with_sign_of(bits - whole, value)),
            with_sign_of(whole, value)};
  }

  // `near` is about 2^100 wherever there is an `excess` of bits.
  static LDPC_INLINE Real joined(Real near, Real excess) {
    const Real fine = signed_to_real(bits_of(magnitude(near)) - bits_of(Real(1.0f)));
    const Real bits = multiply_add(fine, Real(1.0f / kExponentOne), excess);
    const Real far = minimum(bits, Real(2 * kCertainReal)) * Real(kFar);
    return select_if_equal(excess, Real(0.0f), near, with_sign_of(far, near));
  }
};

}  // namespace ldpc
