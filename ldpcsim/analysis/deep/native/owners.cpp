#include "owners.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cpu_kernels/native/checks.h"

namespace ldpc {

namespace {

constexpr int kLargestSet = 255;
constexpr std::size_t kMostRemembered = 1 << 12;

}  // namespace

Owners::Owners(int size, Indices starts, Indices bits, std::vector<float> biases)
    : size_(size), starts_(std::move(starts)), bits_(std::move(bits)), biases_(std::move(biases)) {
  require(size > 0 && starts_.size() == biases_.size() + 1, "expected one bias a set");
  require_starts(starts_, bits_.size(), "starts");
  require_below(bits_, size, "bits");
  holder_starts_.assign(size + 1, 0);
  for (const int bit : bits_) ++holder_starts_[bit + 1];
  std::partial_sum(holder_starts_.begin(), holder_starts_.end(), holder_starts_.begin());
  Indices next = holder_starts_;
  holders_.resize(bits_.size());
  for (int set = 0; set < sets(); ++set) {
    const int weight = starts_[set + 1] - starts_[set];
    require(weight > 0 && weight <= kLargestSet, "a set must have 1 to 255 bits");
    scales_.push_back(1.0f / std::sqrt(static_cast<float>(weight)));
    for (int at = starts_[set]; at < starts_[set + 1]; ++at) holders_[next[bits_[at]]++] = set;
  }
  overlaps_.assign(sets(), 0);
}

int Owners::among_close(const float* noise, const Indices& missed, int pushed,
                        Thresholds thresholds) {
  Leader leader;
  consider(pushed, noise, is_close(pushed, missed) ? thresholds.near : thresholds.far, leader);
  if (leader.set == kNone) return kNone;
  for (const int set : rivals_of(pushed)) {
    Leader next = leader;
    consider(set, noise, thresholds.near, next);
    if (next.set == set && (next.score >= thresholds.far || is_close(set, missed))) return kNone;
  }
  return pushed;
}

bool Owners::is_close(int set, const Indices& missed) const {
  const auto first = bits_.begin() + starts_[set], last = bits_.begin() + starts_[set + 1];
  const auto shared = std::count_if(
      first, last, [&](int bit) { return std::binary_search(missed.begin(), missed.end(), bit); });
  return 2 * shared >= std::max<std::ptrdiff_t>(last - first, missed.size());
}

const Owners::Indices& Owners::rivals_of(int set) {
  if (const auto known = rivals_.find(set); known != rivals_.end()) return known->second;
  if (rivals_.size() > kMostRemembered) rivals_.clear();
  Indices rivals = close_to({bits_.begin() + starts_[set], bits_.begin() + starts_[set + 1]});
  rivals.erase(std::find(rivals.begin(), rivals.end(), set));
  return rivals_[set] = std::move(rivals);
}

int Owners::among_all(const float* noise, const Indices& missed, Thresholds thresholds) {
  Leader leader;
  for (const int set : close_to(missed)) consider(set, noise, thresholds.near, leader);
  for (int set = 0; set < sets(); ++set) consider(set, noise, thresholds.far, leader);
  return leader.set;
}

inline void Owners::consider(int set, const float* noise, float threshold, Leader& leader) const {
  float sum = 0.0f;
  for (int at = starts_[set]; at < starts_[set + 1]; ++at) sum += noise[bits_[at]];
  const float score = sum * scales_[set] + biases_[set];
  if (score < threshold) return;
  if (leader.set == kNone || score > leader.score || (score == leader.score && set < leader.set)) {
    leader = {set, score};
  }
}

Owners::Indices Owners::close_to(const Indices& bits) {
  const auto each_holder = [&](auto visit) {
    for (const int bit : bits) {
      std::for_each(holders_.begin() + holder_starts_[bit],
                    holders_.begin() + holder_starts_[bit + 1], visit);
    }
  };
  const int weight = static_cast<int>(bits.size());
  Indices close;
  each_holder([&](int set) { ++overlaps_[set]; });
  each_holder([&](int set) {
    const int twice = 2 * overlaps_[set];
    if (twice >= weight && twice >= starts_[set + 1] - starts_[set]) close.push_back(set);
    overlaps_[set] = 0;
  });
  return close;
}

}  // namespace ldpc
