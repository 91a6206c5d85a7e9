// The rule and the number format of the decoder being compiled, and the way from LLRs and back.
//
// gpu_kernels/variant.py defines the LDPC_ macros that choose them.
#pragma once

#include "common/noise.cuh"
#include "rules.h"

using Lane = LDPC_LANE;
using Rule = LDPC_RULE<Lane>;
using Domain = Rule::Domain;

LDPC_INLINE void convert(float llr, const Settings&, float& value) {
  value = real_from_llr(llr, Rule::kUnitsPerLlr);
}
LDPC_INLINE void convert(float llr, const Settings& settings, Byte& value) {
  value.value = static_cast<signed char>(steps_from_llr(llr, settings));
}
LDPC_INLINE Lane from_llr(float llr, const Settings& settings) {
  Lane value;
  convert(llr, settings, value);
  return Domain::from_logarithm(value);
}

LDPC_INLINE float in_llrs(float value, const Settings&) {
  return value * (1.0f / Rule::kUnitsPerLlr);
}
LDPC_INLINE float in_llrs(Byte value, const Settings& settings) {
  return static_cast<float>(value.value) / settings.steps_per_llr;
}
LDPC_INLINE float to_llr(Lane posterior, const Settings& settings) {
  return in_llrs(Domain::to_logarithm(posterior), settings);
}

// In every domain, a posterior has the sign of its LLR and is zero where that is.
LDPC_INLINE float number(float value) { return value; }
LDPC_INLINE int number(Byte value) { return value.value; }

enum Role : unsigned char { kSent = 0, kPunctured = 1, kShortened = 2 };

// What the decoder knows of a bit for which the caller gives `llr`.
LDPC_INLINE Lane given(unsigned char role, float llr, const Settings& settings) {
  return role == kShortened ? Domain::known() : from_llr(llr, settings);
}

// The same for an LLR from the channel, which has not carried a punctured bit.
LDPC_INLINE Lane received(unsigned char role, float llr, const Settings& settings) {
  return given(role, role == kPunctured ? 0.0f : llr, settings);
}
