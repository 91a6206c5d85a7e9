// The sum-product rule: tanh(out_j / 2) is the product of tanh(in_i / 2) over all i but j.
//
// tanh saturates near 17 in float32, which makes false error floors. So each input becomes its odds
// of being wrong, e = exp(-|in|), and a set of inputs the weights of an even and an odd number of
// them being wrong. Nothing is ever subtracted, and |out_j| = log(even / odd) without input j.
#pragma once

#include "messages.h"

namespace ldpc {

template <class Real>
class SumProduct {
 public:
  using Domain = Logarithms<Real>;
  // Messages are base-2 logarithms, which saves a multiplication at each end.
  static constexpr float kUnitsPerLlr = kBitsPerLlr;

  struct Parity {
    Real even, odd;
  };

  // One for each edge of the row.
  struct Scratch {
    Real input, odds;
    Parity before;
  };

  LDPC_INLINE explicit SumProduct(const Settings& settings) : clip_(settings.clip * kUnitsPerLlr) {}

  // `row.read(j)` is edge j's input; `row.write(j, input, output)` takes its answer.
  template <class Row>
  LDPC_INLINE void update(const Row& row, int weight, Scratch* edges) const {
    if (weight > kWidestUnscaled) {
      forward_and_backward<true>(row, weight, edges);
    } else {
      forward_and_backward<false>(row, weight, edges);
    }
  }

 private:
  // An LLR of 69. Its odds stay clear of the denormal numbers, which a GPU flushes.
  static constexpr float kLargestInput = 100.0f;
  // Covers the rounding, so that an input of zero gives outputs of exactly zero.
  static constexpr float kDeadZone = 0x1p-20f;
  // Each edge can double the weights, and float32 ends at 2^128.
  static constexpr int kWidestUnscaled = 120;

  template <bool kRescale, class Row>
  LDPC_INLINE void forward_and_backward(const Row& row, int weight, Scratch* edges) const {
    const auto odds_of = [](Real input) LDPC_INLINE_LAMBDA {
      return power_of_two(negated_magnitude(input, Real(kLargestInput)));
    };
    if (weight == 0) return;
    const Real first = row.read(0);
    Real sign = first;
    Parity before = {Real(1.0f), odds_of(first)};
    for (int j = 1; j < weight; ++j) {
      const Real input = row.read(j), odds = odds_of(input);
      edges[j] = {input, odds, before};
      sign = sign_product(sign, input);
      before = take_in<kRescale>(before, odds);
    }
    // This carries the sign of the whole row; each edge then takes its own sign back out.
    const Real clip = with_sign_of(Real(clip_), sign);
    const auto answer = [&](int j, Real input, Parity others) LDPC_INLINE_LAMBDA {
      const Real size = log2_of_ratio(others.even, others.odd, -kDeadZone);
      row.write(j, input, with_sign_of(lowered_to(size, clip), input));
    };
    // The edges at the two ends have the others all on one side.
    Parity after = {Real(1.0f), Real(0.0f)};
    if (weight > 1) {
      const Scratch last = edges[weight - 1];
      answer(weight - 1, last.input, last.before);
      after.odd = last.odds;
    }
    for (int j = weight - 2; j > 0; --j) {
      const Scratch edge = edges[j];
      const Real even = multiply_add(edge.before.odd, after.odd, edge.before.even * after.even);
      const Real odd = multiply_add(edge.before.odd, after.even, edge.before.even * after.odd);
      answer(j, edge.input, {even, odd});
      after = take_in<kRescale>(after, edge.odds);
    }
    answer(0, first, after);
  }

  template <bool kRescale>
  static LDPC_INLINE Parity take_in(Parity set, Real odds) {
    set = {multiply_add(set.odd, odds, set.even), multiply_add(set.even, odds, set.odd)};
    if constexpr (kRescale) return {Real(1.0f), set.odd / set.even};
    return set;
  }

  float clip_;
};

}  // namespace ldpc
