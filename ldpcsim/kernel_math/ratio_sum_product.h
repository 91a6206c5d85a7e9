// The sum-product rule on likelihood ratios, which takes no exp and no log. It needs a clip, and a
// schedule that forms each posterior afresh; model/contract/arithmetic.py says when it is used.
//
// Inputs and outputs are doubts with a sign; see ratios.h. The sum of two bits with doubts p and q
// has the doubt p + q (1 - 2p). A forward and a backward pass leave out each input in turn. A small
// doubt keeps its precision, and a doubt of exactly 1/2 stays so.
#pragma once

#include "ratios.h"

namespace ldpc {

template <class Real>
class RatioSumProduct {
 public:
  using Domain = Ratios<Real>;
  static constexpr float kUnitsPerLlr = kBitsPerLlr;

  // One for each edge of the row.
  struct Scratch {
    Real input, before;
  };

  LDPC_INLINE explicit RatioSumProduct(const Settings& settings)
      : least_doubt_(settings.least_doubt) {}

  // `row.read(j)` is edge j's input; `row.write(j, input, output)` takes its answer.
  template <class Row>
  LDPC_INLINE void update(const Row& row, int weight, Scratch* edges) const {
    if (weight == 0) return;
    const Real first = row.read(0);
    Real sign = first, before = magnitude(first);
    for (int j = 1; j < weight; ++j) {
      const Real input = row.read(j), doubt = magnitude(input);
      edges[j] = {input, before};
      sign = sign_product(sign, input);
      before = multiply_add(before, lead(doubt), doubt);
    }
    // This carries the sign of the whole row; each edge then takes its own sign back out.
    const Real clip = with_sign_of(Real(least_doubt_), sign);
    const auto answer = [&](int j, Real input, Real doubt) LDPC_INLINE_LAMBDA {
      row.write(j, input, with_sign_of(raised_to(doubt, clip), input));
    };
    Real after(0.0f);
    if (weight > 1) {
      const Scratch last = edges[weight - 1];
      answer(weight - 1, last.input, last.before);
      after = magnitude(last.input);
    }
    for (int j = weight - 2; j > 0; --j) {
      const Scratch edge = edges[j];
      const Real factor = lead(after);
      answer(j, edge.input, multiply_add(edge.before, factor, after));
      after = multiply_add(magnitude(edge.input), factor, after);
    }
    answer(0, first, after);
  }

 private:
  // By how much the likelier value leads: tanh(|LLR| / 2).
  static LDPC_INLINE Real lead(Real doubt) { return multiply_add(doubt, Real(-2.0f), Real(1.0f)); }

  float least_doubt_;
};

}  // namespace ldpc
