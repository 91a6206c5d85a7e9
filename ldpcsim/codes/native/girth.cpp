// A breadth-first search from one node of each circulant block. The block is then taken out,
// with every node that this leaves on no cycle, so later searches get ever cheaper.
#include "girth.h"

#include <algorithm>

namespace codes {
namespace {

constexpr int32_t kNoCycle = INT32_MAX;
constexpr int32_t kUnseen = -1;

// Variables are nodes 0 to n - 1, and checks follow.
SparseRows adjacency(const SparseRows& matrix) {
  SparseRows graph = matrix.transposed();
  for (int32_t& check : graph.columns) check += matrix.n;
  for (int32_t i = 0; i < matrix.m(); ++i) {
    graph.columns.insert(graph.columns.end(), matrix.row(i).begin(), matrix.row(i).end());
    graph.starts.push_back(static_cast<int32_t>(graph.columns.size()));
  }
  graph.n = graph.m();
  return graph;
}

class ShrinkingGraph {
 public:
  explicit ShrinkingGraph(const SparseRows& matrix)
      : graph_(adjacency(matrix)), degrees_(graph_.n), depths_(graph_.n, kUnseen) {
    for (int32_t node = 0; node < graph_.n; ++node) degrees_[node] = graph_.row(node).size();
    for (int32_t node = 0; node < graph_.n; ++node) {
      if (degrees_[node] == 1) remove(node);
    }
  }

  int32_t nodes() const { return graph_.n; }
  int32_t degree(int32_t node) const { return degrees_[node]; }

  void remove(int32_t node) {
    if (degrees_[node] == 0) return;
    degrees_[node] = 0;
    for (queue_.assign(1, node); !queue_.empty();) {
      const int32_t removed = queue_.back();
      queue_.pop_back();
      for (int32_t next : graph_.row(removed)) {
        if (degrees_[next] == 0 || --degrees_[next] > 1) continue;
        degrees_[next] = 0;
        queue_.push_back(next);
      }
    }
  }

  // The length of a closed path that is no longer than any cycle through `root`, or `bound`.
  int32_t shortest_cycle(int32_t root, int32_t bound) {
    queue_.assign(1, root);
    depths_[root] = 0;
    for (size_t head = 0; head < queue_.size(); ++head) {
      const int32_t depth = depths_[queue_[head]] + 1;
      if (2 * depth >= bound) break;
      for (int32_t next : graph_.row(queue_[head])) {
        if (depths_[next] == depth) bound = 2 * depth;
        if (degrees_[next] == 0 || depths_[next] != kUnseen) continue;
        depths_[next] = depth;
        queue_.push_back(next);
      }
    }
    for (int32_t node : queue_) depths_[node] = kUnseen;
    return bound;
  }

 private:
  SparseRows graph_;
  Indices degrees_, depths_, queue_;
};

}  // namespace

int32_t girth(const SparseRows& matrix, int32_t lifting) {
  ShrinkingGraph graph(matrix);
  Indices roots;
  for (int32_t node = 0; node < graph.nodes(); node += lifting) roots.push_back(node);
  std::stable_sort(roots.begin(), roots.end(),
                   [&](int32_t a, int32_t b) { return graph.degree(a) > graph.degree(b); });
  int32_t shortest = kNoCycle;
  for (int32_t root : roots) {
    if (graph.degree(root) == 0) continue;
    shortest = graph.shortest_cycle(root, shortest);
    for (int32_t node = root; node < root + lifting; ++node) graph.remove(node);
  }
  return shortest == kNoCycle ? 0 : shortest;
}

}  // namespace codes
