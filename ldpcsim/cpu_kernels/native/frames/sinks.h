// The sinks of frames: one counts errors, the other writes decisions into a user's arrays.
#pragma once

#include <numeric>

#include "frames/decisions.h"
#include "frames/sources.h"

namespace ldpc {

// FAILURE in model/contract/engine.py.
struct Failure {
  Count frame, iterations_so_far;
  Word bit_errors, wrong_bits, unsatisfied;
};

struct Counts {
  Count iterations = 0;
  std::vector<Failure> failures;
};

// Frame f is step `warm_up + f % segment` of unit `f / segment`; a block code's segment is 1.
struct Numbering {
  int warm_up, segment;
};

// Counts frames `first` to `first + frames - 1`. Of a stream it also needs the `memory` steps on
// either side, to tell which checks a failing frame violates.
template <class Value>
class CountingSink final : public Sink<Value> {
 public:
  CountingSink(const Graph& graph, const std::vector<std::uint8_t>& counted, int corrects, Key key,
               Numbering numbering, Count first, Count frames, int lanes)
      : Sink<Value>(Sink<Value>::Wants::kWrongFrames),
        graph_(graph),
        counted_(counted),
        corrects_(corrects),
        key_(key),
        numbering_(numbering),
        first_(first),
        iterations_(frames),
        wrong_(graph.frame_bits()),
        lanes_(lanes, InLane{0, Syndrome(graph), {}}) {}

  void take(const Outcome<Value>& outcome) override {
    const auto [unit, time] = outcome.frame;
    const int step = time - numbering_.warm_up;
    const Count frame = unit * numbering_.segment + step;
    const bool counts =
        step >= 0 && step < numbering_.segment && frame - first_ < iterations_.size();
    if (counts) iterations_[frame - first_] = outcome.iterations;

    InLane& lane = lanes_[outcome.lane];
    if (lane.unit != unit) {
      lane.unit = unit;
      lane.syndrome.clear();
      lane.recent.clear();
    }
    if (outcome.posteriors) {
      mark_wrong_bits(outcome, key_, graph_.frame_bits(), wrong_.data());
      if (counts && note_failure(frame)) lane.recent.emplace_back(time, failures_.size() - 1);
    }
    const int violated = lane.syndrome.advance(time, outcome.posteriors ? wrong_.data() : nullptr);
    auto failure = lane.recent.rbegin();
    for (; failure != lane.recent.rend() && failure->first + graph_.memory() >= time; ++failure) {
      failures_[failure->second].unsatisfied += violated;
    }
  }

  Counts finish() {
    const auto earlier = [](const Failure& a, const Failure& b) { return a.frame < b.frame; };
    std::sort(failures_.begin(), failures_.end(), earlier);
    Count sum = 0;
    auto summed = iterations_.begin();
    for (Failure& failure : failures_) {
      const auto through = iterations_.begin() + (failure.frame - first_ + 1);
      failure.iterations_so_far = sum = std::accumulate(summed, through, sum);
      summed = through;
    }
    return {std::accumulate(summed, iterations_.end(), sum), std::move(failures_)};
  }

 private:
  struct InLane {
    Count unit;
    Syndrome syndrome;
    std::vector<std::pair<int, std::size_t>> recent;  // this unit's failures: time, index
  };

  bool note_failure(Count frame) {
    Word bit_errors = 0, parity_errors = 0, wrong_bits = 0;
    for (std::size_t bit = 0; bit < wrong_.size(); ++bit) {
      bit_errors += wrong_[bit] & counted_[bit];
      parity_errors += wrong_[bit] & counted_[bit] >> 1;
      wrong_bits += wrong_[bit];
    }
    if (bit_errors + parity_errors <= corrects_) return false;
    if (bit_errors) failures_.push_back({frame, 0, bit_errors, wrong_bits, 0});
    return bit_errors;
  }

  const Graph& graph_;
  const std::vector<std::uint8_t>& counted_;
  Word corrects_;
  Key key_;
  Numbering numbering_;
  Count first_;
  std::vector<std::uint16_t> iterations_;
  std::vector<std::uint8_t> wrong_;
  std::vector<InLane> lanes_;
  std::vector<Failure> failures_;
};

// Arrays with a row for each outcome, in the order of frames. Any but `bits` may be null.
struct Record {
  std::uint8_t* bits;  // decisions, or wrong bits where a word was sent
  float* posteriors = nullptr;
  std::int32_t* iterations = nullptr;
  bool* satisfied = nullptr;  // a block frame has converged; a stream's layer has no violated check
};

template <class Value>
class RecordingSink final : public Sink<Value> {
 public:
  using Wants = typename Sink<Value>::Wants;

  // Row 0 is frame `first`. When every iteration is wanted, the rows are its iterations instead.
  RecordingSink(Wants wanted, const Graph& graph, Format format, Key key, FrameId first,
                Record record)
      : Sink<Value>(wanted),
        graph_(graph),
        format_(format),
        key_(key),
        first_(first),
        record_(record),
        syndrome_(graph) {}

  void take(const Outcome<Value>& outcome) override {
    const int bits = graph_.frame_bits();
    const Count row = this->wants == Wants::kEveryIteration
                          ? outcome.iterations
                          : outcome.frame.unit - first_.unit + (outcome.frame.time - first_.time);
    std::uint8_t* const marks = record_.bits + row * bits;
    mark_wrong_bits(outcome, key_, bits, marks);
    rows_ = std::max(rows_, row + 1);
    if (record_.posteriors) {
      std::transform(outcome.posteriors, outcome.posteriors + bits, record_.posteriors + row * bits,
                     [format = format_](Value value) { return format.llr(value); });
    }
    if (record_.iterations) record_.iterations[row] = outcome.iterations;
    if (record_.satisfied) {
      record_.satisfied[row] =
          graph_.period() == 1 ? outcome.converged : !syndrome_.advance(outcome.frame.time, marks);
    }
  }

  bool reports_posteriors() const override { return record_.posteriors; }
  Count rows() const { return rows_; }

 private:
  const Graph& graph_;
  Format format_;
  Key key_;
  FrameId first_;
  Record record_;
  Syndrome syndrome_;
  Count rows_ = 0;
};

}  // namespace ldpc
