// Min-star's rule for a pair of sizes on vectors, which looks its corrections up in tables of 16.
#pragma once

#include "kernel_math/min_star.h"
#include "vectors.h"

namespace ldpc {

template <>
class PairRule<Bytes> {
 public:
  explicit PairRule(const Settings& settings) : is_long_(pair_correction(kEntries, settings) > 0) {
    for (int lane = 0; lane < Bytes::kLanes; ++lane) {
      const int distance = lane % kEntries;
      // The far table answers for near distances too, so the near one makes up the difference.
      far_.lanes[lane] = pair_correction(distance + kEntries, settings);
      near_.lanes[lane] = pair_correction(distance, settings) - far_.lanes[lane];
    }
  }

  LDPC_INLINE Bytes operator()(Bytes least, Bytes most) const {
    // With this added, just the distances past a table's end have the top bit that gives 0.
    const Bytes top = exact_sum(most, 128 - kEntries);
    const Bytes sum = unsigned_sum(top, least), difference = exact_difference(top, least);
    least = corrected(least, near_, sum, difference);
    if (__builtin_expect(!is_long_, true)) return least;
    return corrected(least, far_, exact_difference(sum, kEntries),
                     exact_difference(difference, kEntries));
  }

 private:
  static constexpr int kEntries = 16;

  static LDPC_INLINE Bytes corrected(Bytes size, Bytes table, Bytes sum, Bytes difference) {
    return exact_difference(exact_sum(size, look_up(table, sum)), look_up(table, difference));
  }

  Bytes near_, far_;
  bool is_long_;
};

}  // namespace ldpc
