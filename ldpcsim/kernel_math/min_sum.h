// The min-sum rule: |out_j| = max(0, scale * min |in_i| - offset) over all i but j, with the
// product of their signs.
#pragma once

#include "messages.h"

namespace ldpc {

template <class Lane>
class MinSum {
 public:
  using Domain = Logarithms<Lane>;
  static constexpr float kUnitsPerLlr = 1.0f;

  // One for each edge of the row.
  struct Scratch {
    Lane input;
  };

  LDPC_INLINE explicit MinSum(const Settings& settings) : settings_(settings) {}

  // `row.read(j)` is edge j's input; `row.write(j, input, output)` takes its answer.
  template <class Row>
  LDPC_INLINE void update(const Row& row, int weight, Scratch* edges) const {
    Lane sign = LaneTraits<Lane>::filled(0);
    Lane least = certain<Lane>();
    Lane second = least;
    LDPC_UNROLL_EDGES
    for (int j = 0; j < weight; ++j) {
      const Lane input = row.read(j);
      const Lane size = magnitude(input);
      edges[j].input = input;
      sign = sign_product(sign, input);
      second = minimum(second, maximum(least, size));
      least = minimum(least, size);
    }
    // These carry the sign of the whole row; each edge then takes its own sign back out.
    const Lane for_others = with_sign_of(corrected(least), sign);
    const Lane for_least = with_sign_of(corrected(second), sign);
    LDPC_UNROLL_EDGES
    for (int j = 0; j < weight; ++j) {
      const Lane input = edges[j].input;
      const Lane output = select_if_equal(magnitude(input), least, for_least, for_others);
      row.write(j, input, with_sign_of(output, input));
    }
  }

 private:
  // Adding and removing this rounds to multiples of 2^-33, so scaling never reaches a denormal.
  static constexpr float kGrid = 0x1p-10f;

  LDPC_INLINE Lane corrected(Lane size) const {
    if constexpr (LaneTraits<Lane>::kIsByte) {
      return minimum(scale_and_offset(size, settings_.scale_256ths, settings_.offset_256ths),
                     LaneTraits<Lane>::filled(settings_.message_limit));
    } else {
      size = multiply_add(size, Lane(settings_.scale), Lane(-settings_.offset));
      size = minimum(maximum(size, Lane(0.0f)), Lane(settings_.clip));
      return (size + Lane(kGrid)) - Lane(kGrid);
    }
  }

  Settings settings_;
};

}  // namespace ldpc
