#include "simulator.h"

#include <limits>

#include "decoders/decoders.h"

namespace ldpc {

namespace {

// These keep iterations in 16 bits, and a stream's times in the 30 bits of a Philox counter.
constexpr int kMostIterations = std::numeric_limits<std::uint16_t>::max();
constexpr int kMostSteps = 1 << 28;

static_assert(kVectorBytes <= kWidestVectorBytes, "Python estimates memory for the widest vector");

template <class Lane>
class LaneSimulator final : public Simulator {
 public:
  LaneSimulator(Graph graph, Recipe recipe)
      : graph_(std::move(graph)),
        iterations_(recipe.iterations),
        corrects_(recipe.corrects),
        numbering_(recipe.numbering),
        counted_(std::move(recipe.counted)),
        shape_{graph_.frame_bits(),
               {recipe.punctured, graph_.frame_bits(), "punctured"},
               {recipe.shortened, graph_.frame_bits(), "shortened"},
               nullptr},
        parts_(assemble_decoder<Lane>(recipe, graph_)) {
    if (!recipe.encoders.empty()) codewords_ = make_codewords(graph_, std::move(recipe.encoders));
    if (recipe.link) shape_.link = std::make_unique<LinkReceiver>(std::move(*recipe.link));
  }

  const Graph& graph() const override { return graph_; }
  int iterations() const override { return iterations_; }
  int frames_side_by_side() const override { return parts_.decoder->frames_side_by_side(); }

  Counts run(const Channel& channel, Count first, Count frames, StopFlag stop) override {
    if (frames == 0) return {};
    const int lanes = frames_side_by_side();
    CountingSink<Value> sink(graph_, counted_, corrects_, channel.key, numbering_, first, frames,
                             lanes);
    const Span whole = span_of(first, frames, graph_.memory());
    auto source = open(channel, whole, stop);
    if (graph_.period() == 1) {
      parts_.decoder->run(whole, source, sink, stop);
      return sink.finish();
    }
    // Batch by batch, so that a segment that is asked for in part is decoded in part.
    for (Count next = first, end = first + frames; next < end;) {
      const Count segment = numbering_.segment;
      const Count count = std::min(end - next, lanes * segment - next % segment);
      parts_.decoder->run(span_of(next, count, graph_.memory()), source, sink, stop);
      next += count;
    }
    return sink.finish();
  }

  void decode(const float* llrs, Count rows, Record record) override {
    if (rows == 0) return;
    require(graph_.period() == 1 || rows <= kMostSteps, "the stream is too long");
    GivenSource<Value> source(shape_, parts_.format, known(), llrs, rows);
    RecordingSink<Value> sink(Wants::kAllFrames, graph_, parts_.format, {0, 0}, {0, 0}, record);
    const Span span = graph_.period() == 1 ? Span{0, rows} : Span{0, 1, 0, static_cast<int>(rows)};
    parts_.decoder->run(span, source, sink, StopFlag());
  }

  void transmit(const Channel& channel, Count first, Count frames, std::uint8_t* sent,
                float* llrs) override {
    if (frames == 0) return;
    if (codewords_) codewords_->begin(channel.key, span_of(first, frames, 0), StopFlag());
    ChannelSource<float, PlainFormat> source(shape_, {}, std::numeric_limits<float>::infinity(),
                                             channel, codewords_.get());
    Buffer<float> values(padded_bits(shape_.bits));
    Buffer<PackedBits> packed(packed_words(shape_.bits));
    for (Count row = 0; row < frames; ++row) {
      const FrameId frame = id_of(first + row);
      source.open_streams(frame.unit, 1);
      source.fill(frame, values.data(), packed.data());
      llrs = std::copy_n(values.data(), shape_.bits, llrs);
      for (int bit = 0; bit < shape_.bits; ++bit) *sent++ = packed[bit / 64] >> bit % 64 & 1;
    }
  }

  void wrong_bits(const Channel& channel, Count first, Count frames, std::uint8_t* wrong) override {
    if (frames) record(Wants::kAllFrames, channel, first, frames, wrong);
  }

  Count trace(const Channel& channel, Count frame, std::uint8_t* wrong) override {
    require(graph_.period() == 1, "only a block code's frame can be traced");
    return record(Wants::kEveryIteration, channel, frame, 1, wrong);
  }

  void decode_held(const HeldChannel& channel, const NoiseShape& shape, NoiseRows rows,
                   const std::int32_t* chosen, Count count, HeldOutcomes outcomes,
                   StopFlag stop) override {
    HeldSource<Value> source(shape_, parts_.format, known(), channel, rows, shape.steps, chosen);
    HeldSink<Value> sink(shape, counted_, outcomes);
    parts_.decoder->run(span_of(shape, count), source, sink, stop);
  }

  Count record_held(const HeldChannel& channel, const NoiseShape& shape, NoiseRows rows,
                    bool tracing, std::uint8_t* wrong) override {
    require(!tracing || graph_.period() == 1, "only a block code's frame can be traced");
    const std::int32_t only_row = 0;
    HeldSource<Value> source(shape_, parts_.format, known(), channel, rows, shape.steps, &only_row);
    RecordingSink<Value> sink(tracing ? Wants::kEveryIteration : Wants::kAllFrames, graph_,
                              parts_.format, {0, 0}, {0, shape.first_observed}, {wrong});
    parts_.decoder->run(span_of(shape, 1), source, sink, StopFlag());
    return sink.rows();
  }

 private:
  using Value = typename Lane::Value;
  using Wants = typename Sink<Value>::Wants;

  static Value known() { return certain<Lane>().lanes[0]; }

  FrameId id_of(Count frame) const {
    const Count segment = numbering_.segment;
    return {frame / segment, numbering_.warm_up + static_cast<int>(frame % segment)};
  }

  // The units and steps that hold these frames, with `margin` steps more on either side.
  Span span_of(Count first, Count frames, int margin) const {
    require(first + frames > first && first + frames <= Count{1} << 63,
            "frame indices must stay below 2^63");
    FrameId from = id_of(first), last = id_of(first + frames - 1);
    if (from.unit != last.unit) {
      from.time = numbering_.warm_up;
      last.time = numbering_.warm_up + numbering_.segment - 1;
    }
    return {from.unit, last.unit - from.unit + 1, std::max(from.time - margin, 0),
            last.time + 1 + margin};
  }

  // The observed frames of `count` noise vectors.
  Span span_of(const NoiseShape& shape, Count count) const {
    const int until = shape.first_observed + shape.observed;
    const LinkShape link = shape_.link ? shape_.link->shape() : LinkShape{};
    require(shape.further == link.further && shape.labels == link.labels &&
                shape.frame_bits == shape_.bits && shape.first_observed >= 0 &&
                shape.observed > 0 && shape.steps == until + iterations_ * graph_.memory() &&
                (graph_.period() > 1 || shape.steps == 1),
            "the vectors do not have this decoder's shape");
    return {0, count, shape.first_observed, until};
  }

  ChannelSource<Value, Format> open(const Channel& channel, Span span, StopFlag stop) {
    span.until += iterations_ * graph_.memory();
    if (codewords_) codewords_->begin(channel.key, span, stop);
    return {shape_, parts_.format, known(), channel, codewords_.get()};
  }

  Count record(Wants wants, const Channel& channel, Count first, Count frames,
               std::uint8_t* wrong) {
    const Span span = span_of(first, frames, 0);
    require(graph_.period() == 1 || span.count == 1, "the frames must lie in one segment");
    auto source = open(channel, span, StopFlag());
    RecordingSink<Value> sink(wants, graph_, parts_.format, channel.key, id_of(first), {wrong});
    parts_.decoder->run(span, source, sink, StopFlag());
    return sink.rows();
  }

  Graph graph_;
  int iterations_, corrects_;
  Numbering numbering_;
  std::vector<std::uint8_t> counted_;
  FrameShape shape_;
  Assembly<Lane> parts_;
  std::unique_ptr<Codewords> codewords_;
};

}  // namespace

std::unique_ptr<Simulator> make_simulator(Graph graph, Recipe recipe) {
  const auto [warm_up, segment] = recipe.numbering;
  require(recipe.iterations >= 0 && recipe.iterations <= kMostIterations &&
              std::int64_t{recipe.iterations} * graph.period() <= kMostSteps,
          "iterations is out of range");
  require(warm_up >= 0 && warm_up <= kMostSteps && segment > 0 && segment <= kMostSteps &&
              (graph.period() > 1 || (warm_up == 0 && segment == 1)),
          "warm_up or segment is out of range");
  require(static_cast<int>(recipe.counted.size()) == graph.frame_bits(),
          "counted must have one entry for each bit of a frame");
  require(recipe.corrects >= 0, "corrects is negative");
  require(!recipe.on_ratios || (recipe.rule == "sum-product" && !recipe.layered &&
                                recipe.settings.messages_per_product > 0),
          "only flooding sum-product with a clip runs on ratios");
  require(!recipe.link || recipe.link->shape.frame_bits == graph.frame_bits(),
          "the link is for frames of another size");
  if (recipe.int8) {
    return std::make_unique<LaneSimulator<Bytes>>(std::move(graph), std::move(recipe));
  }
  return std::make_unique<LaneSimulator<Floats>>(std::move(graph), std::move(recipe));
}

}  // namespace ldpc
