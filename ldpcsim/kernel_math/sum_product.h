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
  // Messages are base-2 logarithms, which saves a multiplication at each end.
  static constexpr float kUnitsPerLlr = 1.44269504f;

  struct Parity {
    Real even, odd;
  };

  // One for each edge of the row.
  struct Scratch {
    Real input, odds;
    Parity others;
  };

  LDPC_INLINE explicit SumProduct(const Settings&) {}

  // `row.read(j)` is edge j's input; `row.write(j, input, output)` takes its answer.
  template <class Row>
  LDPC_INLINE void update(const Row& row, int weight, Scratch* edges) const {
    Real sign(0.0f);
    for (int j = 0; j < weight; ++j) {
      const Real input = row.read(j);
      sign = sign_product(sign, input);
      edges[j].input = input;
      edges[j].odds = power_of_two(negated_magnitude(input, Real(kLargestInput)));
    }
    if (weight > kWidestUnscaled) {
      combine_others<true>(weight, edges);
    } else {
      combine_others<false>(weight, edges);
    }
    for (int j = 0; j < weight; ++j) {
      const Real size = log2_of_ratio(edges[j].others.even, edges[j].others.odd, -kDeadZone);
      row.write(j, edges[j].input, with_sign_of(size, sign_product(sign, edges[j].input)));
    }
  }

 private:
  // An LLR of 69. Its odds stay clear of the denormal numbers, which a GPU flushes.
  static constexpr float kLargestInput = 100.0f;
  // Covers the rounding, so that an input of zero gives outputs of exactly zero.
  static constexpr float kDeadZone = 0x1p-20f;
  // Each edge can double the weights, and float32 ends at 2^128.
  static constexpr int kWidestUnscaled = 120;

  // A forward and a backward pass leave in each edge the parity of all the other edges.
  template <bool kRescale>
  static LDPC_INLINE void combine_others(int weight, Scratch* edges) {
    Parity before = {Real(1.0f), Real(0.0f)};
    for (int j = 0; j < weight; ++j) {
      edges[j].others = before;
      before = take_in<kRescale>(before, edges[j].odds);
    }
    Parity after = {Real(1.0f), Real(0.0f)};
    for (int j = weight - 1; j >= 0; --j) {
      before = edges[j].others;
      edges[j].others = {multiply_add(before.odd, after.odd, before.even * after.even),
                         multiply_add(before.odd, after.even, before.even * after.odd)};
      after = take_in<kRescale>(after, edges[j].odds);
    }
  }

  template <bool kRescale>
  static LDPC_INLINE Parity take_in(Parity set, Real odds) {
    set = {multiply_add(set.odd, odds, set.even), multiply_add(set.even, odds, set.odd)};
    if constexpr (kRescale) return {Real(1.0f), set.odd / set.even};
    return set;
  }
};

}  // namespace ldpc
