// Which listed set, if any, a failing noise vector belongs to.
//
// A set's score is its noise, summed and scaled to a variance of 1, plus its bias. It can own a
// failure if its score reaches `far`, or if it reaches `near` and the set is close to the missed
// bits: each has at least half of its bits in the other. The highest score wins, then the first
// set.
#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

namespace ldpc {

class Owners {
 public:
  using Indices = std::vector<std::int32_t>;
  static constexpr int kNone = -1;

  struct Thresholds {
    float near, far;
  };

  // Set s is `bits[starts[s]]` to `bits[starts[s + 1] - 1]`, places in a vector of `size` values.
  Owners(int size, Indices starts, Indices bits, std::vector<float> biases);

  int size() const { return size_; }
  int sets() const { return static_cast<int>(biases_.size()); }

  // `pushed` if it wins among the sets that are close to it, or else kNone. `missed` is ascending.
  // Leaving rivals out can only favour `pushed`, so this is quick and never denies it a failure.
  int among_close(const float* noise, const Indices& missed, int pushed, Thresholds thresholds);
  // The winner among all sets.
  int among_all(const float* noise, const Indices& missed, Thresholds thresholds);

 private:
  struct Leader {
    int set = kNone;
    float score = 0.0f;
  };

  void consider(int set, const float* noise, float threshold, Leader& leader) const;
  bool is_close(int set, const Indices& missed) const;
  Indices close_to(const Indices& bits);
  const Indices& rivals_of(int set);

  int size_;
  Indices starts_, bits_;
  std::vector<float> biases_, scales_;
  Indices holder_starts_, holders_;  // for each bit, the sets that it is in
  std::vector<std::uint8_t> overlaps_;
  std::unordered_map<int, Indices> rivals_;  // a chain pushes the same set again and again
};

}  // namespace ldpc
