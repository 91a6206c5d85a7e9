// The rule and the number format of the decoder being compiled, and the way from LLRs and back.
//
// gpu_kernels/variant.py defines the LDPC_ macros that choose them.
#pragma once

#include "common/noise.cuh"
#include "rules.h"

using Lane = LDPC_LANE;
using Rule = LDPC_RULE<Lane>;

LDPC_INLINE void convert(float llr, const Settings&, float& value) {
  value = real_from_llr(llr, Rule::kUnitsPerLlr);
}
LDPC_INLINE void convert(float llr, const Settings& settings, Byte& value) {
  value.value = static_cast<signed char>(steps_from_llr(llr, settings));
}
LDPC_INLINE Lane from_llr(float llr, const Settings& settings) {
  Lane value;
  convert(llr, settings, value);
  return value;
}

LDPC_INLINE float to_llr(float value, const Settings&) {
  return value * (1.0f / Rule::kUnitsPerLlr);
}
LDPC_INLINE float to_llr(Byte value, const Settings& settings) {
  return static_cast<float>(value.value) / settings.steps_per_llr;
}

LDPC_INLINE float number(float value) { return value; }
LDPC_INLINE int number(Byte value) { return value.value; }
LDPC_INLINE Lane zero_message() { return LaneTraits<Lane>::filled(0); }

enum Role : unsigned char { kSent = 0, kPunctured = 1, kShortened = 2 };

// What the decoder knows of a bit for which the channel gives `llr`.
LDPC_INLINE Lane received(unsigned char role, float llr, const Settings& settings) {
  const Lane heard = role == kPunctured ? zero_message() : from_llr(llr, settings);
  return role == kShortened ? certain<Lane>() : heard;
}

// The same for an LLR from the caller, who may know more of a punctured bit.
LDPC_INLINE Lane given(unsigned char role, float llr, const Settings& settings) {
  return role == kShortened ? certain<Lane>() : from_llr(llr, settings);
}
