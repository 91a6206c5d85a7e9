// The flooding block decoder of Zhao and Lau (arXiv:1204.0334).
//
// An edge holds one value in each lane, which the two half-iterations overwrite in turn. Edges are
// in row order. A lane without a frame computes on along with its warp, and nothing reads it.
#include "side_by_side/block_frames.cuh"

// In a fresh lane a check reads its variables' first inputs, which saves writing them to every
// edge.
struct FloodingRow : RowInPlace {
  InLane<const Lane> inputs;
  const int* columns;
  bool fresh;

  LDPC_INLINE Lane read(int j) const {
    const Lane* first = &inputs[columns[j]];
    return *(fresh ? first : &edges[j]);
  }
};

LDPC_KERNEL update_checks(const Group* __restrict__ groups, const int* __restrict__ row_starts,
                          const int* __restrict__ columns, int checks, int bits, Settings settings,
                          const Lane* channel, Lane* edges, ScratchUnit* workspace) {
  if (!groups[this_group()].active) return;
  const bool fresh = has_own_bit(groups[this_group()].fresh);
  const Rule rule(settings);
  for (int check = first_node(); check < checks; check += node_stride()) {
    const Count first = row_starts[check];
    const FloodingRow row = {{InLane<Lane>{edges}.from(first)},
                             first_inputs(InLane<const Lane>{channel}, bits),
                             columns + first,
                             fresh};
    update_check(rule, row, first, row_starts[check + 1] - row_starts[check], workspace);
  }
}

// `posteriors` is null unless the caller wants more than their signs.
LDPC_KERNEL update_variables(const Group* __restrict__ groups,
                             const int* __restrict__ column_starts,
                             const int* __restrict__ column_edges, int bits, Settings settings,
                             const Lane* __restrict__ channel, Lane* __restrict__ edges,
                             Signs* __restrict__ signs, Lane* __restrict__ posteriors) {
  if (!groups[this_group()].active) return;
  for (int bit = first_node(); bit < bits; bit += node_stride()) {
    const int* table = column_edges + column_starts[bit];
    const Lane posterior = update_variable(
        InLane<const Lane>{channel}[bit], column_starts[bit + 1] - column_starts[bit],
        [&](int j) { return &InLane<Lane>{edges}[table[j]]; }, settings, posteriors != nullptr);
    store_signs(posterior, of_group(signs, bits)[bit]);
    if (posteriors) InLane<Lane>{posteriors}[bit] = posterior;
  }
}
