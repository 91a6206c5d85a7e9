// Where a decoder's frames come from and where they go.
#pragma once

#include <cstdint>

#include "buffer.h"
#include "kernel_math/lanes.h"
#include "kernel_math/stop_flag.h"

namespace ldpc {

// A frame's values are handled in whole vectors, so its arrays are this long.
constexpr std::size_t padded_bits(int bits) { return round_up(bits, kFramePaddingBits); }

// A frame's bits, 64 to a word, lowest first. A null pointer stands for the zero word.
using PackedBits = std::uint64_t;
constexpr std::size_t packed_words(int bits) { return padded_bits(bits) / 64; }

// A block code's frame is `unit`, at time 0. A stream's is step `time` of stream `unit`.
struct FrameId {
  Count unit;
  int time;
};

template <class Value>
class Source {
 public:
  virtual ~Source() = default;
  // Announces that streams `first` to `first + count - 1` will be read side by side.
  virtual void open_streams(Count /*first*/, int /*count*/) {}
  // Writes the frame's channel values. Returns the bits sent, for which it may use `room`.
  virtual const PackedBits* fill(FrameId frame, Value* values, PackedBits* room) = 0;
};

template <class Value>
struct Outcome {
  FrameId frame;
  int lane;
  int iterations;
  bool converged;  // block codes only
  // Null where every decision is right and the sink does not want all posteriors.
  const Value* posteriors;
  const PackedBits* sent;
};

template <class Value>
class Sink {
 public:
  enum class Wants { kWrongFrames, kAllFrames, kEveryIteration };

  explicit Sink(Wants wanted) : wants(wanted) {}
  virtual ~Sink() = default;
  // A stream's frames arrive in order; a block code's as they finish.
  virtual void take(const Outcome<Value>& outcome) = 0;

  // Whether it looks at more of a posterior than its sign.
  virtual bool reports_posteriors() const { return false; }

  const Wants wants;
};

// What goes into an Outcome: most frames are right, and copying them out would be wasted.
template <class Value, class Filling>
const Value* posteriors_for(const Sink<Value>& sink, Filling& filling, int lane,
                            const PackedBits* sent) {
  const bool skip = sink.wants == Sink<Value>::Wants::kWrongFrames && filling.is_right(lane, sent);
  return skip ? nullptr : filling.extract(lane);
}

// Units `first` to `first + count - 1`; of streams, the steps `from` to `until - 1`.
struct Span {
  Count first, count;
  int from = 0, until = 1;
};

template <class Value>
class Decoder {
 public:
  virtual ~Decoder() = default;
  virtual int frames_side_by_side() const = 0;
  virtual void run(Span span, Source<Value>& source, Sink<Value>& sink, StopFlag stop) = 0;
};

}  // namespace ldpc
