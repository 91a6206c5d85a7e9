// The pipeline decoder of Zhao and Lau (arXiv:1204.0334), with a stream in each lane.
//
// At time t frame t enters; processor i updates check layer t - iT, then the variables of frame
// t - iT - (T - 1). Grid z is the processor. The edges are a ring of I periods, each in the row
// order of H, and an edge belongs to the period of its layer. Nothing in the ring ever moves: the
// place that a frame leaves is the one where the next enters. The time is `*clock + step`.
#include "side_by_side/nodes.cuh"

// Where a frame or a layer is kept.
struct Place {
  int phase;
  int turn;

  LDPC_INLINE Place(const Ring& ring, int time)
      : phase(wrapped(time, ring.period)),
        turn(wrapped((time - phase) / ring.period, ring.processors)) {}
};

// The variables of one frame. In the table, an edge of the next period has `ring.edges` added.
struct Frame {
  const Ring& ring;
  Place place;
  const int* column_starts;
  const int* column_edges;

  LDPC_INLINE int column(int bit) const { return place.phase * ring.frame_bits + bit; }
  LDPC_INLINE Count variable(int bit) const {
    return static_cast<Count>(place.turn) * ring.period * ring.frame_bits + column(bit);
  }
  LDPC_INLINE int weight(int bit) const {
    return column_starts[column(bit) + 1] - column_starts[column(bit)];
  }
  LDPC_INLINE Count edge(int bit, int j) const {
    const Count size = static_cast<Count>(ring.processors) * ring.edges;
    const Count index =
        static_cast<Count>(place.turn) * ring.edges + column_edges[column_starts[column(bit)] + j];
    return index < size ? index : index - size;
  }
  LDPC_INLINE void tell_checks(int bit, Lane value, Lane* edges) const {
    const Lane input = first_input(value);
    for (int j = 0; j < weight(bit); ++j) InLane<Lane>{edges}[edge(bit, j)] = input;
  }
  LDPC_INLINE void enter(int bit, Lane value, Lane* channel, Lane* edges) const {
    InLane<Lane>{channel}[variable(bit)] = value;
    tell_checks(bit, value, edges);
  }
};

// Frame t enters: from the channel, or from `llrs` in every lane if that is not null. `sent` is
// null for the zero word.
LDPC_KERNEL enter_frame(const Batch* __restrict__ batch, const int* __restrict__ clock, int step,
                        Ring ring, const int* __restrict__ column_starts,
                        const int* __restrict__ column_edges, const Word* __restrict__ sent,
                        const float* __restrict__ llrs, Settings settings,
                        Lane* __restrict__ channel, Lane* __restrict__ edges) {
  if (!streaming_lanes(*batch)) return;
  const int time = *clock + step, bits = ring.frame_bits;
  const Frame frame = {ring, Place(ring, time), column_starts, column_edges};
  const auto enter = [&](int bit, Lane value) { frame.enter(bit, value, channel, edges); };
  if (time < 0 || llrs) {
    for (int bit = first_node(); bit < bits; bit += node_stride()) {
      const bool given = time >= 0 && time < batch->times;
      const float llr = given ? llrs[static_cast<Count>(time) * bits + bit] : 0.0f;
      enter(bit, time < 0 ? Domain::known() : from_llr(llr, settings));
    }
    return;
  }
  const auto sent_bit = [&](int bit) -> Word {
    return sent && has_own_bit(of_group(sent, bits, sent_slot(ring, time))[bit]);
  };
  const auto store = [&](int bit, float llr) { enter(bit, from_llr(llr, settings)); };
  const Channel point = batch->channel;
  for (int block = first_node(); block < noise_blocks(bits); block += node_stride()) {
    receive_block(point, batch->first_unit + this_lane(), time, block, bits, sent_bit, store);
  }
}

// Frame t of the held vector `chosen[lane]` enters. What the ring holds for times outside the
// vector cannot reach the observed frames, so it is left as it is.
LDPC_KERNEL enter_held(const Batch* __restrict__ batch, const int* __restrict__ clock, int step,
                       Ring ring, const int* __restrict__ column_starts,
                       const int* __restrict__ column_edges, const HeldChannel* __restrict__ point,
                       const float* __restrict__ vectors, const int* __restrict__ chosen, int steps,
                       Settings settings, Lane* __restrict__ channel, Lane* __restrict__ edges) {
  const int time = *clock + step, bits = ring.frame_bits;
  if (this_lane() >= batch->units || time < 0 || time >= steps) return;
  const Frame frame = {ring, Place(ring, time), column_starts, column_edges};
  const float* noise = vectors + (static_cast<Count>(chosen[this_lane()]) * steps + time) * bits;
  receive_held_frame(*point, noise, bits, [&](int bit, float llr) {
    frame.enter(bit, from_llr(llr, settings), channel, edges);
  });
}

// Frame t enters as a link has heard it.
LDPC_KERNEL enter_heard(const Batch* __restrict__ batch, const int* __restrict__ clock, int step,
                        Ring ring, const int* __restrict__ column_starts,
                        const int* __restrict__ column_edges, const int* __restrict__ starts,
                        const int* __restrict__ places, const float* __restrict__ heard,
                        Settings settings, Lane* __restrict__ channel, Lane* __restrict__ edges) {
  if (!streaming_lanes(*batch)) return;
  const int time = *clock + step;
  const Frame frame = {ring, Place(ring, time), column_starts, column_edges};
  for (int bit = first_node(); bit < ring.frame_bits; bit += node_stride()) {
    const Lane value = from_llr(collect(starts, places, InLane<const float>{heard}, bit), settings);
    frame.enter(bit, time < 0 ? Domain::known() : value, channel, edges);
  }
}

LDPC_KERNEL update_checks(const Batch* __restrict__ batch, const int* __restrict__ clock, int step,
                          Ring ring, const int* __restrict__ row_starts, Settings settings,
                          Lane* edges, ScratchUnit* workspace) {
  const int layer = *clock + step - static_cast<int>(blockIdx.z) * ring.period;
  if (!streaming_lanes(*batch) || layer < 0) return;
  const Place place(ring, layer);
  const int* starts = row_starts + place.phase * ring.layer_checks;
  const Rule rule(settings);
  for (int check = first_node(); check < ring.layer_checks; check += node_stride()) {
    const Count first = static_cast<Count>(place.turn) * ring.edges + starts[check];
    const RowInPlace row = {InLane<Lane>{edges}.from(first)};
    update_check(rule, row, first, starts[check + 1] - starts[check], workspace);
  }
}

// Keeps the signs of the frame that leaves, and lane 0's posteriors if `posteriors` is not null.
LDPC_INLINE void leave(const Batch& batch, const Ring& ring, int time, int bit, Lane posterior,
                       const Settings& settings, Signs* signs, float* posteriors) {
  store_signs(posterior, of_group(signs, ring.frame_bits)[bit]);
  if (posteriors && this_lane() == 0 && time < batch.times) {
    posteriors[static_cast<Count>(time) * ring.frame_bits + bit] = to_llr(posterior, settings);
  }
}

LDPC_KERNEL update_variables(const Batch* __restrict__ batch, const int* __restrict__ clock,
                             int step, Ring ring, const int* __restrict__ column_starts,
                             const int* __restrict__ column_edges, Settings settings,
                             const Lane* __restrict__ channel, Lane* __restrict__ edges,
                             Signs* __restrict__ signs, float* __restrict__ posteriors) {
  const int time = *clock + step + 1 - static_cast<int>(blockIdx.z + 1) * ring.period;
  if (!streaming_lanes(*batch) || time <= -ring.period) return;
  const Frame frame = {ring, Place(ring, time), column_starts, column_edges};
  for (int bit = first_node(); bit < ring.frame_bits; bit += node_stride()) {
    if (time < 0) {
      frame.tell_checks(bit, Domain::known(), edges);
      continue;
    }
    const Lane posterior = update_variable(
        InLane<const Lane>{channel}[frame.variable(bit)], frame.weight(bit),
        [&](int j) { return &InLane<Lane>{edges}[frame.edge(bit, j)]; }, settings,
        posteriors != nullptr);
    if (blockIdx.z + 1 == gridDim.z) {
      leave(*batch, ring, time, bit, posterior, settings, signs, posteriors);
    }
  }
}

// With no iterations, a frame leaves as it entered.
LDPC_KERNEL pass_frame(const Batch* __restrict__ batch, const int* __restrict__ clock, int step,
                       Ring ring, Settings settings, const Lane* __restrict__ channel,
                       Signs* __restrict__ signs, float* __restrict__ posteriors) {
  const int time = *clock + step;
  if (!streaming_lanes(*batch) || time < 0) return;
  const Frame frame = {ring, Place(ring, time), nullptr, nullptr};
  for (int bit = first_node(); bit < ring.frame_bits; bit += node_stride()) {
    const Lane value = InLane<const Lane>{channel}[frame.variable(bit)];
    leave(*batch, ring, time, bit, value, settings, signs, posteriors);
  }
}
