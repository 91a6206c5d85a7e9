// Progressive edge growth (Hu, Eleftheriou and Arnold, 2005): each new edge of a variable goes to
// a check as far from it as the graph so far allows, and among those to one of the lowest degree.
#include <algorithm>
#include <numeric>

#include "constructions.h"

namespace codes {
namespace {

class GrowingGraph {
 public:
  GrowingGraph(int32_t checks, size_t variables)
      : checks_of_(variables), neighbours_(checks), degrees_(checks), seen_(checks) {}

  const Indices& checks_of(int32_t variable) const { return checks_of_[variable]; }

  void add_edge(int32_t variable, Random& random) {
    find_farthest(variable);
    int32_t lowest = INT32_MAX;
    for (int32_t check : level_) lowest = std::min(lowest, degrees_[check]);
    const auto busier = [&](int32_t check) { return degrees_[check] > lowest; };
    level_.erase(std::remove_if(level_.begin(), level_.end(), busier), level_.end());
    const int32_t chosen = level_[random.below(level_.size())];
    for (int32_t other : checks_of_[variable]) {
      neighbours_[other].push_back(chosen);
      neighbours_[chosen].push_back(other);
    }
    checks_of_[variable].push_back(chosen);
    ++degrees_[chosen];
  }

 private:
  // Leaves in level_ the checks that cannot be reached, or else those reached last.
  void find_farthest(int32_t variable) {
    std::fill(seen_.begin(), seen_.end(), 0);
    level_ = checks_of_[variable];
    for (int32_t check : level_) seen_[check] = 1;
    size_t unseen = seen_.size() - level_.size();
    while (unseen > 0 && !level_.empty()) {
      next_.clear();
      for (int32_t check : level_) {
        for (int32_t other : neighbours_[check]) {
          if (!seen_[other]) next_.push_back(other);
          seen_[other] = 1;
        }
        if (next_.size() == unseen) break;
      }
      unseen -= next_.size();
      level_.swap(next_);
    }
    if (unseen == 0) return;
    for (size_t check = 0; check < seen_.size(); ++check) {
      if (!seen_[check]) level_.push_back(static_cast<int32_t>(check));
    }
  }

  std::vector<Indices> checks_of_;
  std::vector<Indices> neighbours_;  // The checks that share a variable with each check.
  Indices degrees_, level_, next_;
  std::vector<uint8_t> seen_;
};

}  // namespace

Indices grow_edges(int32_t checks, const Indices& degrees, uint64_t seed, const Poll& poll) {
  Random random(seed);
  GrowingGraph graph(checks, degrees.size());
  // Light variables go first, while long cycles are still to be had.
  Indices order(degrees.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int32_t a, int32_t b) { return degrees[a] < degrees[b]; });
  for (int32_t variable : order) {
    poll();
    for (int32_t edge = 0; edge < degrees[variable]; ++edge) graph.add_edge(variable, random);
  }
  Indices edges;
  for (size_t variable = 0; variable < degrees.size(); ++variable) {
    const Indices& own = graph.checks_of(static_cast<int32_t>(variable));
    edges.insert(edges.end(), own.begin(), own.end());
  }
  return edges;
}

}  // namespace codes
