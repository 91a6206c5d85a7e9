// Where each value lives, as tables of offsets, so that one schedule serves both ways of filling
// the lanes.
//
// Each column and each edge of the graph owns a block of values. With one frame a lane, a block is
// one vector. With one frame across the lanes it holds a circulant's p values, and then the first
// vector again (the seam), so that a load at any rotation is one unaligned load.
#pragma once

#include "graph.h"

namespace ldpc {

struct Geometry {
  Geometry(const Graph& graph, int vector_lanes, bool across_lanes);

  // The offset of block `index`. Throws if it does not fit the tables' 32 bits.
  std::int32_t block(std::int64_t index) const;

  int lanes;
  int lifting;  // values in a block
  int vectors;  // that hold a block's values
  int stride;   // from one block to the next
  int seam;     // where a block's first vector is repeated; 0 for nowhere
  int column_blocks, message_blocks;
};

// Consecutive vectors of nodes of one weight.
struct Run {
  int weight, vectors;
  std::int32_t start;  // of the messages, for checks; of the posteriors, for variables
  // Across the lanes: the places in their block of the first node, and of the one after the last.
  int first, end;
};

// How far ahead of its place a walk may look into `reads`, to prefetch.
constexpr int kLookAhead = 48;

// A walk over nodes. `reads` has `weight` offsets for each vector, in the order of the walk.
struct Pass {
  std::vector<Run> runs;
  Indices reads;
  Indices writes;  // layered across the lanes only; otherwise a posterior returns to its place
};

// The checks of one phase, reading posteriors. `previous_period` is the offset, in blocks, of the
// period before. `rotations`, if not empty, says how far each column's block is rotated.
Pass check_pass(const Graph& graph, const Geometry& geometry, int phase = 0,
                std::int64_t previous_period = 0, const Indices& rotations = {});

// The variables of one phase, reading messages. `next_period` is in blocks too.
Pass variable_pass(const Graph& graph, const Geometry& geometry, int phase = 0,
                   std::int64_t next_period = 0);

// What the two passes above are for a graph with an arrangement.
Pass arranged_check_pass(const Graph& graph, const Geometry& geometry);
Pass arranged_variable_pass(const Graph& graph, const Geometry& geometry);
int arranged_message_blocks(const Graph& graph);

// The layered schedule. Across the lanes, a layer reads a block at its rotation and writes it,
// aligned and so rotated, to a spare block; the last layer to touch a column writes it home.
struct LayeredLayout {
  LayeredLayout(const Graph& graph, const Geometry& geometry);

  Pass pass;
  Indices rotations;     // of each column's home block: entry i is variable (i + rotation) mod p
  int posterior_blocks;  // homes, then spares
};

}  // namespace ldpc
