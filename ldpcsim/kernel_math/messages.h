// What every rule and schedule shares: the settings, and the way into and out of a message format.
//
// A variable's posterior is its channel value plus its check messages, added in row order. What
// it tells a check is the posterior less that check's own last message. A posterior of exactly
// zero is undecided: its frame has not converged, and in the end `tie_decision` settles it.
#pragma once

#include "real.h"

namespace ldpc {

// model/contract/arithmetic.py fills this in from a job's decoder.
struct Settings {
  float scale;
  float offset;
  float steps_per_llr;
  int scale_256ths;
  int offset_256ths;
  int channel_limit;
  int message_limit;
  float clip;  // the largest float32 message, as an LLR
  // For ratios.h: the doubt of a message at the clip, and how many to multiply at a time.
  float least_doubt;
  int messages_per_product;
  // For min_star.h.
  int correction_reach;
  int correction_gain;
};

// An LLR as a base-2 logarithm.
constexpr float kBitsPerLlr = 1.44269504f;

// Stands for infinity in float32, which would turn a posterior less a message into NaN.
constexpr float kCertainReal = 0x1p20f;

// The value of a bit that is known to be 0: shortened, or from before a stream's start.
template <class Lane>
LDPC_INLINE Lane certain() {
  if constexpr (LaneTraits<Lane>::kIsByte) {
    return LaneTraits<Lane>::filled(kByteMax);
  } else {
    return Lane(kCertainReal);
  }
}

template <class Real>
LDPC_INLINE Real clamp_to(Real x, float limit) {
  return maximum(minimum(x, Real(limit)), Real(-limit));
}

// A channel LLR as a float32 message, in the units of the rule.
template <class Real>
LDPC_INLINE Real real_from_llr(Real llr, float units_per_llr) {
  return clamp_to(llr * Real(units_per_llr), kCertainReal);
}

// A channel LLR in whole steps, ties to even, as the low byte of a word.
template <class Real>
LDPC_INLINE auto steps_from_llr(Real llr, const Settings& settings) {
  const float limit = static_cast<float>(settings.channel_limit);
  return bits_of(clamp_to(llr * Real(settings.steps_per_llr), limit) + Real(kRounder));
}

// A rule's `Domain` says how its values are held, and so what a variable does with them. Here
// they are LLRs in the rule's units, which add. ratios.h has the other domain.
template <class Lane>
struct Logarithms {
  // Only a domain that adds has the layered schedule.
  static constexpr bool kAdds = true;

  // A message before the first iteration.
  static LDPC_INLINE Lane silent() { return LaneTraits<Lane>::filled(0); }
  // A channel value or posterior, from and to the rule's units; `known` is from `certain`.
  static LDPC_INLINE Lane from_logarithm(Lane value) { return value; }
  static LDPC_INLINE Lane to_logarithm(Lane value) { return value; }
  static LDPC_INLINE Lane known() { return certain<Lane>(); }

  // Whether `posterior` must be told that a channel value `may_be_far`.
  static LDPC_INLINE bool is_far(Lane) { return false; }

  // What a variable tells the check that sent `message`.
  static LDPC_INLINE Lane input(Lane posterior, Lane message) { return posterior - message; }
  static LDPC_INLINE Lane layered_input(Lane posterior, Lane message) {
    return posterior - message;
  }

  // From the channel value and `message(0)` to `message(weight - 1)`.
  template <class Messages>
  static LDPC_INLINE Lane posterior(Lane channel, int weight, Messages message, const Settings&,
                                    bool /*reported*/, bool /*may_be_far*/ = true) {
    for (int j = 0; j < weight; ++j) channel = channel + message(j);
    return channel;
  }
};

// The layered schedule's variable update. Returns the posterior, and leaves in `message` what to
// store. In int8 that is only the part which saturation let in, so that taking it out again
// restores `input`; storing it whole would wear saturated posteriors down into an error floor.
template <class Lane>
LDPC_INLINE Lane absorb(Lane input, Lane& message) {
  const Lane posterior = input + message;
  if constexpr (LaneTraits<Lane>::kIsByte) message = exact_difference(posterior, input);
  return posterior;
}

}  // namespace ldpc
