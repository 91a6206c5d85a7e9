// Counts the errors of the frame that leaves the pipeline, and the violated checks of its layer.
//
// `wrong` keeps the last T frames, frame t in the columns of H that it has, so that layer t is
// simply the rows of its phase.
#include "common/decisions.cuh"

// Null for a frame that is decoded but not counted.
LDPC_INLINE Outcome* outcome_at(const Batch& batch, int time, Outcome* outcomes) {
  const int place = time - batch.first_time;
  if (this_lane() >= batch.units || place < 0 || place >= batch.times) return nullptr;
  return outcomes + static_cast<Count>(this_lane()) * batch.times + place;
}

// `sent` is null for the zero word. Lane 0's decisions go to `decisions` if that is not null.
LDPC_KERNEL count_errors(const Batch* __restrict__ batch, const int* __restrict__ clock, int step,
                         Ring ring, int iterations, const Word* __restrict__ sent,
                         const unsigned char* __restrict__ counted, const Signs* __restrict__ signs,
                         Word* __restrict__ wrong, Outcome* outcomes,
                         unsigned char* __restrict__ decisions) {
  const int time = *clock + step - ring.delay, bits = ring.frame_bits;
  const Word lanes = streaming_lanes(*batch);
  if (!lanes || time < 0 || time >= batch->end_time) return;
  Word* frame = of_group(wrong, ring.period * bits) + time % ring.period * bits;
  const auto unit = [&](int lane) { return batch->first_unit + this_group() * kWarp + lane; };
  ErrorCounts counts;
  for_items_in_step(bits, [&](int bit, bool inside) {
    Word errors = 0;
    if (inside) {
      errors = decide(of_group(signs, bits)[bit], lanes, batch->channel.key, time, bit, unit);
      if (decisions) decisions[static_cast<Count>(time) * bits + bit] = errors & 1;
      if (sent) errors ^= of_group(sent, bits, sent_slot(ring, time))[bit] & lanes;
      frame[bit] = errors;
    }
    counts.add(errors, inside ? counted[bit] : 0);
  });
  Outcome* outcome = outcome_at(*batch, time, outcomes);
  if (outcome && first_node() == 0) outcome->iterations = iterations;
  if (outcome && counts.any()) counts.add_to(*outcome);
}

// A violated check counts against each of the T frames that its layer reads.
LDPC_KERNEL count_unsatisfied(const Batch* __restrict__ batch, const int* __restrict__ clock,
                              int step, Ring ring, const int* __restrict__ row_starts,
                              const int* __restrict__ columns, const Word* __restrict__ wrong,
                              Outcome* outcomes) {
  const int layer = *clock + step - ring.delay;
  if (!streaming_lanes(*batch) || layer < 0 || layer >= batch->end_time) return;
  const Word violated =
      count_violated(row_starts + layer % ring.period * ring.layer_checks, columns,
                     ring.layer_checks, of_group(wrong, ring.period * ring.frame_bits));
  for (int age = 0; violated && age < ring.period; ++age) {
    Outcome* outcome = outcome_at(*batch, layer - age, outcomes);
    if (outcome) atomicAdd(&outcome->unsatisfied, violated);
  }
}

// Here a warp takes a lane.
LDPC_KERNEL count_held(const Batch* __restrict__ batch, const int* __restrict__ clock, int step,
                       Ring ring, NoiseShape shape, const unsigned char* __restrict__ counted,
                       const Signs* __restrict__ signs, int* outcomes) {
  const int time = *clock + step - ring.delay;
  if (time < shape.first_observed || time >= shape.first_observed + shape.observed) return;
  const Word lanes = streaming_lanes(*batch);
  for (int lane = first_node(); lane < kWarp && lanes >> lane & 1; lane += node_stride()) {
    count_held_frame(shape, time, LaneSigns{of_group(signs, shape.frame_bits), lane}, counted,
                     outcomes, this_group() * kWarp + lane);
  }
}

LDPC_KERNEL advance_clock(int steps, int* clock) {
  if (first_item() == 0) *clock += steps;
}
