// The block decoder: iterate, hand over the frames that have ended, and refill their lanes.
#pragma once

#include <memory>

#include "decoders/node_updates.h"
#include "decoders/staging.h"
#include "frames/frames.h"

namespace ldpc {

template <class Lane, class Filling, class Schedule>
class BlockDecoder final : public Decoder<typename Lane::Value> {
 public:
  using Value = typename Lane::Value;

  BlockDecoder(const Graph& graph, const Geometry& geometry,
               std::unique_ptr<NodeUpdates<Lane>> updates, int iterations, bool early_stop)
      : most_iterations_(iterations),
        early_stop_(early_stop),
        bits_(graph.frame_bits()),
        sent_words_(packed_words(graph.frame_bits())),
        updates_(std::move(updates)),
        schedule_(graph, geometry),
        filling_(graph, geometry, schedule_.rotations()),
        staging_(graph.frame_bits()),
        sent_room_(sent_words_ * kFrames) {}

  int frames_side_by_side() const override { return kFrames; }

  void run(Span span, Source<Value>& source, Sink<Value>& sink, StopFlag stop) override {
    const bool tracing = sink.wants == Sink<Value>::Wants::kEveryIteration;
    const bool reported = sink.reports_posteriors();
    LaneMask busy = 0;
    while (busy || span.count) {
      stop.check();
      const LaneMask fresh = refill(first_lanes(kFrames) & ~busy, span, source);
      busy |= fresh;
      if (tracing && fresh && most_iterations_ > 0) {
        filling_.observe(schedule_.posteriors());
        hand_over(fresh, 0, sink);
      }
      const LaneMask spent = iterate(busy, fresh, reported);
      if (!spent && !early_stop_ && !tracing) continue;

      filling_.observe(schedule_.posteriors());
      const LaneMask converged = filling_.converged(early_stop_ ? busy : spent);
      hand_over(tracing ? busy : spent | converged, converged, sink);
      busy &= ~(spent | converged);
    }
  }

 private:
  static constexpr int kFrames = Filling::kFrames;

  struct InLane {
    Count frame;
    int iterations;
    const PackedBits* sent;
  };

  // Starts the span's next frames in the free lanes, and returns the lanes that got one.
  LaneMask refill(LaneMask free, Span& span, Source<Value>& source) {
    LaneMask fresh = 0;
    for (; free && span.count; free &= free - 1, --span.count) {
      fresh |= LaneMask{1} << lowest_lane(free);
    }
    if (!fresh) return 0;
    const Value* const* frames = staging_.gather(fresh, [&](int lane, Value* values) {
      PackedBits* room = sent_room_.data() + lane * sent_words_;
      lanes_[lane] = {span.first, 0, source.fill({span.first, 0}, values, room)};
      updates_->from_logarithms(values, bits_);
      ++span.first;
    });
    filling_.load(fresh, frames, schedule_.posteriors(), schedule_.channel());
    return fresh;
  }

  // Returns the lanes that have had their last iteration.
  LaneMask iterate(LaneMask busy, LaneMask fresh, bool reported) {
    if (most_iterations_ == 0) return busy;
    schedule_.iterate(*updates_, Filling::lanes_of(busy & ~fresh), reported);
    LaneMask spent = 0;
    for (; busy; busy &= busy - 1) {
      const int lane = lowest_lane(busy);
      spent |= LaneMask{++lanes_[lane].iterations == most_iterations_} << lane;
    }
    return spent;
  }

  void hand_over(LaneMask lanes, LaneMask converged, Sink<Value>& sink) {
    for (; lanes; lanes &= lanes - 1) {
      const int lane = lowest_lane(lanes);
      const InLane& held = lanes_[lane];
      const bool has_converged = converged >> lane & 1;
      const Value* posteriors = posteriors_for(sink, filling_, lane, held.sent);
      sink.take({{held.frame, 0}, lane, held.iterations, has_converged, posteriors, held.sent});
    }
  }

  int most_iterations_;
  bool early_stop_;
  int bits_;
  std::size_t sent_words_;
  std::unique_ptr<NodeUpdates<Lane>> updates_;
  Schedule schedule_;
  Filling filling_;
  Staging<Value, kFrames> staging_;
  Buffer<PackedBits> sent_room_;
  InLane lanes_[kFrames] = {};
};

}  // namespace ldpc
