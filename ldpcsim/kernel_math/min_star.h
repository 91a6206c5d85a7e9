// The min-star rule: sum-product in int8, a pair of sizes at a time. Two sizes a <= b give
// a + g(b + a) - g(b - a), where g(x) is close to log(1 + exp(-x)).
//
// The edges of the two least inputs get the combination of all the others. Every other edge gets
// that of the whole row, since its own input changes little there. So a row takes about one pair
// an edge, where a forward and a backward pass would take three.
#pragma once

#include "messages.h"

namespace ldpc {

// g(x) = gain * max(0, reach - x)^2 / 4096 in steps, to the nearest integer. The reach is at most
// 32 and the gain is odd and below 2048. So no tie arises, and in half precision the square is
// exact and one fused multiply-add with 1024 rounds in the same way.
LDPC_INLINE int pair_correction(int distance, const Settings& settings) {
  const int left = settings.correction_reach - distance;
  return left > 0 ? (settings.correction_gain * left * left + 2048) >> 12 : 0;
}

// Each lane type has its own way to g. The result always lies between 0 and `least`.
template <class Lane>
class PairRule;

template <>
class PairRule<Byte> {
 public:
  LDPC_INLINE explicit PairRule(const Settings& settings) : settings_(settings) {}

  LDPC_INLINE Byte operator()(Byte least, Byte most) const {
    return LaneTraits<Byte>::filled(least.value +
                                    pair_correction(most.value + least.value, settings_) -
                                    pair_correction(most.value - least.value, settings_));
  }

 private:
  Settings settings_;
};

// A layered posterior at the end of the range may stand for any larger one, so no message is taken
// out of it. Otherwise one check that changes its mind could overturn a bit that many others hold.
template <class Lane>
struct StickyLogarithms : Logarithms<Lane> {
  static LDPC_INLINE Lane layered_input(Lane posterior, Lane message) {
    return select_if_equal(magnitude(posterior), certain<Lane>(), posterior, posterior - message);
  }
};

template <class Lane>
class MinStar {
 public:
  using Domain = StickyLogarithms<Lane>;
  static constexpr float kUnitsPerLlr = 1.0f;

  // One for each edge of the row.
  struct Scratch {
    Lane input;
  };

  LDPC_INLINE explicit MinStar(const Settings& settings)
      : pair_rule_(settings), limit_(LaneTraits<Lane>::filled(settings.message_limit)) {}

  // `row.read(j)` is edge j's input; `row.write(j, input, output)` takes its answer.
  template <class Row>
  LDPC_INLINE void update(const Row& row, int weight, Scratch* edges) const {
    Lane sign = LaneTraits<Lane>::filled(0);
    Lane least = certain<Lane>(), second = least, rest = least;
    // Returns the size that is no longer among the two least.
    const auto take_in = [&](int j) LDPC_INLINE_LAMBDA {
      const Lane input = row.read(j);
      const Lane size = magnitude(input);
      edges[j].input = input;
      sign = sign_product(sign, input);
      const Lane displaced = maximum(second, size);
      second = minimum(second, maximum(least, size));
      least = minimum(least, size);
      return displaced;
    };
    LDPC_UNROLL
    for (int j = 0; j < 3; ++j) {
      if (j < weight) rest = take_in(j);
    }
    LDPC_UNROLL_EDGES
    for (int j = 3; j < weight; ++j) rest = combined(rest, take_in(j));

    const Lane without_least = combined(rest, second);
    // These carry the sign of the whole row; each edge then takes its own sign back out.
    const Lane for_least = answer(without_least, sign);
    const Lane for_second = answer(combined(rest, least), sign);
    const Lane for_others = answer(combined(without_least, least), sign);
    LDPC_UNROLL_EDGES
    for (int j = 0; j < weight; ++j) {
      const Lane input = edges[j].input;
      const Lane size = magnitude(input);
      const Lane output = select_if_equal(size, least, for_least,
                                          select_if_equal(size, second, for_second, for_others));
      row.write(j, input, with_sign_of(output, input));
    }
  }

 private:
  LDPC_INLINE Lane combined(Lane a, Lane b) const {
    return pair_rule_(minimum(a, b), maximum(a, b));
  }
  LDPC_INLINE Lane answer(Lane size, Lane sign) const {
    return with_sign_of(minimum(size, limit_), sign);
  }

  PairRule<Lane> pair_rule_;
  Lane limit_;
};

}  // namespace ldpc
