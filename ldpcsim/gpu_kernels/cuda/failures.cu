// Reduces a range of outcomes to what crosses the bus: two totals, and the failing frames in order.
//
// Each thread takes a span of frames. Once every span is summed, it knows where its failures go.
#include "common/state.cuh"

struct Totals {
  Count iterations;
  Count failures;
};

// `frame` counts from the start of the range, and so does `iterations_so_far`.
struct Failure {
  Count frame;
  Count iterations_so_far;
  Word bit_errors;
  Word wrong_bits;
  Word unsatisfied;
};

template <class Failed>
LDPC_INLINE Totals add_span(Totals totals, const Outcome* outcomes, int frames, int span,
                            int span_frames, int corrects, Failed failed) {
  for (int frame = span * span_frames; frame < frames && frame < (span + 1) * span_frames;
       ++frame) {
    const Outcome& outcome = outcomes[frame];
    totals.iterations += outcome.iterations;
    const int errors = outcome.bit_errors + outcome.parity_errors;
    if (outcome.bit_errors && errors > corrects) {
      failed(frame, totals);
      ++totals.failures;
    }
  }
  return totals;
}

LDPC_KERNEL sum_spans(const Outcome* __restrict__ outcomes, int frames, int span_frames,
                      int corrects, Totals* __restrict__ sums) {
  for (int span = first_item(); span * span_frames < frames; span += item_stride()) {
    sums[span] =
        add_span({0, 0}, outcomes, frames, span, span_frames, corrects, [](int, Totals) {});
  }
}

LDPC_KERNEL list_failures(const Outcome* __restrict__ outcomes, int frames, int span_frames,
                          int corrects, const Totals* __restrict__ sums,
                          Failure* __restrict__ failures, Totals* __restrict__ whole) {
  const auto list = [&](int frame, Totals so_far) {
    const Outcome outcome = outcomes[frame];
    failures[so_far.failures] = {static_cast<Count>(frame), so_far.iterations, outcome.bit_errors,
                                 outcome.wrong_bits, outcome.unsatisfied};
  };
  for (int span = first_item(); span * span_frames < frames; span += item_stride()) {
    Totals totals = {0, 0};
    for (int earlier = 0; earlier < span; ++earlier) {
      totals.iterations += sums[earlier].iterations;
      totals.failures += sums[earlier].failures;
    }
    totals = add_span(totals, outcomes, frames, span, span_frames, corrects, list);
    if ((span + 1) * span_frames >= frames) *whole = totals;
  }
}
