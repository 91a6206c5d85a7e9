// The layered block decoder. An edge holds its check's last message, and a variable its posterior.
//
// The host sorts the rows into levels: those of one level share no column, and a row comes after
// every earlier row that it shares one with. So the result is that of taking the rows in order.
#include "side_by_side/block_frames.cuh"

// Each group's messages lie apart from the others', so a row's are at fixed distances and need one
// address. That leaves the registers to hold each posterior's address from the read to the write.
struct LayeredRow {
  Lane* messages;
  InLane<Lane> posteriors;
  const int* columns;
  bool fresh;

  LDPC_INLINE Lane read(int j) const {
    const Lane stored = messages[j * kWarp];
    return Domain::layered_input(posteriors[columns[j]], fresh ? Domain::silent() : stored);
  }
  LDPC_INLINE void write(int j, Lane input, Lane output) const {
    posteriors[columns[j]] = absorb(input, output);
    messages[j * kWarp] = output;
  }
};

// Only a block can wait for itself, so a launch of several levels has one block for each group.
LDPC_KERNEL update_levels(const Group* __restrict__ groups, const int* __restrict__ level_starts,
                          const int* __restrict__ level_rows, int first_level, int end_level,
                          int edges, const int* __restrict__ row_starts,
                          const int* __restrict__ columns, Settings settings, Lane* posteriors,
                          Lane* messages, ScratchUnit* workspace) {
  if (!groups[this_group()].active) return;
  const bool fresh = has_own_bit(groups[this_group()].fresh);
  const Rule rule(settings);
  Lane* own = of_group(messages, edges * kWarp) + threadIdx.x;
  for (int level = first_level; level < end_level; ++level) {
    if (level > first_level) __syncthreads();
    const int end = level_starts[level + 1];
    for (int place = level_starts[level] + first_node(); place < end; place += node_stride()) {
      const int check = level_rows[place];
      const Count first = row_starts[check];
      const LayeredRow row = {own + first * kWarp, InLane<Lane>{posteriors}, columns + first,
                              fresh};
      update_check(rule, row, first, row_starts[check + 1] - row_starts[check], workspace);
    }
  }
}
