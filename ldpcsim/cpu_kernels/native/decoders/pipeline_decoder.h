// The pipeline decoder of Zhao and Lau: I processors, one period apart, that move round a ring of
// I periods and a few spare. At time t frame t enters; processor i updates check layer t - iT and
// then the variables of frame t - iT - ms; the frame that leaves the last processor is decided.
//
// An iteration carries news ms frames along. Updates that cannot reach the frames asked for are
// skipped, so any part of a stream can be decoded without running all that comes before it.
#pragma once

#include <algorithm>
#include <memory>

#include "decoders/node_updates.h"
#include "decoders/staging.h"
#include "frames/frames.h"
#include "kernel_math/sizes.h"

namespace ldpc {

template <class Lane, class Filling>
class PipelineDecoder final : public Decoder<typename Lane::Value> {
 public:
  using Value = typename Lane::Value;

  PipelineDecoder(const Graph& graph, const Geometry& geometry,
                  std::unique_ptr<NodeUpdates<Lane>> updates, int processors)
      : graph_(graph),
        geometry_(geometry),
        processors_(processors),
        spare_periods_(spare_periods(graph, geometry, processors)),
        slots_(std::max(processors, 1) + spare_periods_),
        sent_words_(packed_words(graph.frame_bits())),
        updates_(std::move(updates)),
        filling_(graph, geometry, {}),
        staging_(graph.frame_bits()),
        channel_(geometry.block(slots_ * graph.columns())),
        posteriors_(geometry.block(slots_ * graph.columns())),
        messages_(geometry.block(slots_ * graph.edges())),
        sent_(slots_ * graph.period() * kFrames),
        sent_room_(sent_.size() * sent_words_) {
    for (int phase = 0; phase < graph.period(); ++phase) {
      const std::int64_t columns = graph.columns(), edges = graph.edges();
      phases_.push_back({check_pass(graph, geometry, phase, -columns),
                         check_pass(graph, geometry, phase, (slots_ - 1) * columns),
                         variable_pass(graph, geometry, phase, edges),
                         variable_pass(graph, geometry, phase, (1 - slots_) * edges)});
    }
  }

  int frames_side_by_side() const override { return kFrames; }

  void run(Span span, Source<Value>& source, Sink<Value>& sink, StopFlag stop) override {
    for (Count done = 0; done < span.count; done += kFrames) {
      const Count streams = std::min<Count>(kFrames, span.count - done);
      source.open_streams(span.first + done, static_cast<int>(streams));
      run_streams({span.first + done, streams, span.from, span.until}, source, sink, stop);
    }
  }

 private:
  static constexpr int kFrames = Filling::kFrames;

  // With these periods added to the ring, each processor takes that many periods' steps in its
  // turn. The next one then finds most of its frames still in the cache, provided that a turn fits
  // there.
  static int spare_periods(const Graph& graph, const Geometry& geometry, int processors) {
    constexpr std::int64_t kCacheValues = (1 << 20) / sizeof(Value);
    const std::int64_t period_values = geometry.block(graph.edges() + 2LL * graph.columns());
    return std::clamp<std::int64_t>(
        kCacheValues / period_values - 2, 0,
        std::min(processors / kProcessorsPerSparePeriod, kMostSparePeriods));
  }

  // The passes of one phase; the second of each pair is for where the ring closes.
  struct Phase {
    Pass checks, checks_in_first_slot, variables, variables_in_last_slot;
  };

  // Where a time step lives.
  struct Place {
    int slot, phase;
  };

  void run_streams(const Span& span, Source<Value>& source, Sink<Value>& sink, StopFlag stop) {
    const int period = graph_.period(), memory = graph_.memory();
    const bool reported = sink.reports_posteriors();
    const int reach = processors_ * memory;
    const int delay = std::max(processors_ * period - 1, 0);
    const int end = span.until + delay, turn = spare_periods_ * period + 1;
    for (int start = std::max(span.from - reach, -memory); start < end; start += turn) {
      const int next = std::min(start + turn, end);
      for (int now = start; now < std::min(next, span.until + reach); ++now) {
        enter(now, span, source);
      }
      for (int processor = 0; processor < processors_; ++processor) {
        stop.check();
        for (int now = start; now < next; ++now) step(processor, now, span, reported);
      }
      for (int now = std::max(start, span.from + delay); now < next; ++now) {
        stop.check();
        decide(now - delay, span, sink);
      }
    }
  }

  void step(int processor, int now, const Span& span, bool reported) {
    const int margin = (processors_ - 1 - processor) * graph_.memory();
    const int layer = now - processor * graph_.period(), frame = layer - graph_.memory();
    const int earliest = std::max(span.from - margin, 0);
    if (frame >= span.until + margin) return;
    if (layer >= earliest) update_layer(layer, processor > 0);
    if (frame >= earliest) update_frame(frame, reported);
  }

  void enter(int time, const Span& span, Source<Value>& source) {
    const std::ptrdiff_t at = frame_offset(time);
    if (time < 0) {
      const std::ptrdiff_t values = geometry_.block(graph_.phase_columns());
      std::fill_n(posteriors_.data() + at, values, updates_->known());
      return;
    }
    const LaneMask lanes = first_lanes(static_cast<int>(span.count));
    const Value* const* frames = staging_.gather(lanes, [&](int lane, Value* values) {
      const std::size_t index = sent_index(time, lane);
      PackedBits* room = sent_room_.data() + index * sent_words_;
      sent_[index] = source.fill({span.first + lane, time}, values, room);
      updates_->from_logarithms(values, graph_.frame_bits());
    });
    filling_.load(lanes, frames, posteriors_.data() + at, channel_.data() + at);
  }

  void update_layer(int time, bool has_messages) {
    const auto [slot, phase] = place(time);
    const Phase& passes = phases_[phase];
    updates_->flooding(slot == 0 ? passes.checks_in_first_slot : passes.checks,
                       posteriors_.data() + slot_offset(slot), slot_messages(slot),
                       has_messages ? ~LaneMask{0} : 0);
    if (time < graph_.memory()) forget_messages_to_the_past(phase);
  }

  // The frames before a stream's start stay certain, whatever the checks tell them.
  void forget_messages_to_the_past(int phase) {
    const int end = graph_.row_start((phase + 1) * graph_.phase_rows());
    for (int e = graph_.row_start(phase * graph_.phase_rows()); e < end; ++e) {
      if (!graph_.reaches_back(graph_.edge(e))) continue;
      std::fill_n(messages_.data() + geometry_.block(e), geometry_.stride, updates_->silent());
    }
  }

  void update_frame(int time, bool reported) {
    const auto [slot, phase] = place(time);
    const Phase& passes = phases_[phase];
    updates_->variables(slot == slots_ - 1 ? passes.variables_in_last_slot : passes.variables,
                        channel_.data() + slot_offset(slot), slot_messages(slot),
                        posteriors_.data() + slot_offset(slot), reported);
  }

  void decide(int time, const Span& span, Sink<Value>& sink) {
    filling_.observe(posteriors_.data() + frame_offset(time));
    for (int lane = 0; lane < static_cast<int>(span.count); ++lane) {
      const PackedBits* sent = sent_[sent_index(time, lane)];
      const Value* posteriors = posteriors_for(sink, filling_, lane, sent);
      sink.take({{span.first + lane, time}, lane, processors_, false, posteriors, sent});
    }
  }

  // Times go back less than one period before 0.
  int ring_step(int time) const {
    const int steps = static_cast<int>(slots_) * graph_.period();
    return (time + steps) % steps;
  }
  Place place(int time) const {
    return {ring_step(time) / graph_.period(), ring_step(time) % graph_.period()};
  }
  std::ptrdiff_t frame_offset(int time) const {
    return std::ptrdiff_t{ring_step(time)} * graph_.phase_columns() * geometry_.stride;
  }
  std::ptrdiff_t slot_offset(int slot) const {
    return std::ptrdiff_t{slot} * graph_.columns() * geometry_.stride;
  }
  Value* slot_messages(int slot) const {
    return messages_.data() + std::ptrdiff_t{slot} * graph_.edges() * geometry_.stride;
  }
  std::size_t sent_index(int time, int lane) const {
    return std::size_t{kFrames} * ring_step(time) + lane;
  }

  const Graph& graph_;
  Geometry geometry_;
  int processors_, spare_periods_;
  std::int64_t slots_;
  std::size_t sent_words_;
  std::unique_ptr<NodeUpdates<Lane>> updates_;
  Filling filling_;
  Staging<Value, kFrames> staging_;
  Buffer<Value> channel_, posteriors_, messages_;
  std::vector<const PackedBits*> sent_;
  Buffer<PackedBits> sent_room_;
  std::vector<Phase> phases_;
};

}  // namespace ldpc
