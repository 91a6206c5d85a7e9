// A prepared code and decoder, and all that can be asked of it.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "frames/held_noise.h"
#include "frames/sinks.h"

namespace ldpc {

struct Recipe {
  std::string rule;
  bool int8, layered, early_stop;
  int iterations;
  Settings settings;
  bool across_lanes;
  Indices punctured, shortened;
  std::vector<std::uint8_t> counted;  // Task.error_roles
  Numbering numbering;
  std::vector<EncoderPlan> encoders;  // none for the zero codeword
  int corrects;
  std::optional<LinkTables> link;
  bool on_ratios;
};

// Frames are numbered as in Numbering, and arrays have one row of `frame_bits` for each.
class Simulator {
 public:
  virtual ~Simulator() = default;

  virtual const Graph& graph() const = 0;
  virtual int iterations() const = 0;
  virtual int frames_side_by_side() const = 0;

  virtual Counts run(const Channel& channel, Count first, Count frames, StopFlag stop) = 0;
  virtual void decode(const float* llrs, Count rows, Record record) = 0;
  virtual void transmit(const Channel& channel, Count first, Count frames, std::uint8_t* sent,
                        float* llrs) = 0;
  virtual void wrong_bits(const Channel& channel, Count first, Count frames,
                          std::uint8_t* wrong) = 0;
  // A block frame's wrong bits before and after each iteration. Returns the rows written.
  virtual Count trace(const Channel& channel, Count frame, std::uint8_t* wrong) = 0;
  // Decodes the vectors `chosen[0]` to `chosen[count - 1]`.
  virtual void decode_held(const HeldChannel& channel, const NoiseShape& shape, NoiseRows rows,
                           const std::int32_t* chosen, Count count, HeldOutcomes outcomes,
                           StopFlag stop) = 0;
  // One vector's wrong bits: a row for each observed frame, or as `trace` gives them.
  virtual Count record_held(const HeldChannel& channel, const NoiseShape& shape, NoiseRows rows,
                            bool tracing, std::uint8_t* wrong) = 0;
};

std::unique_ptr<Simulator> make_simulator(Graph graph, Recipe recipe);

}  // namespace ldpc
