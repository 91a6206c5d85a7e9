#include "decoders/layout.h"

#include <cstdlib>
#include <limits>

namespace ldpc {

namespace {

// Starts a run, or lengthens the last one where the nodes of a run need no seams between them.
void add_run(Pass& pass, const Geometry& geometry, int weight, std::int32_t start) {
  if (!geometry.seam && !pass.runs.empty() && pass.runs.back().weight == weight) {
    ++pass.runs.back().vectors;
  } else {
    pass.runs.push_back({weight, geometry.vectors, start, 0, geometry.seam});
  }
}

void pad(Pass& pass) { pass.reads.insert(pass.reads.end(), kLookAhead, 0); }

// The offset within a block of vector `vector`, turned by `shift` (from -p to p).
int turned(const Graph& graph, const Geometry& geometry, int vector, int shift) {
  return (vector * geometry.lanes + shift + graph.lifting()) % graph.lifting();
}

}  // namespace

Geometry::Geometry(const Graph& graph, int vector_lanes, bool across_lanes)
    : lanes(vector_lanes),
      lifting(graph.arrangement() ? graph.arrangement()->lifting : graph.lifting()),
      vectors((lifting + lanes - 1) / lanes),
      stride(across_lanes ? (vectors + 1) * lanes : lanes),
      seam(across_lanes ? lifting : 0),
      column_blocks(graph.columns() * graph.lifting() / lifting),
      message_blocks(graph.arrangement() ? arranged_message_blocks(graph) : graph.edges()) {
  require(across_lanes || (lifting == 1 && !graph.arrangement()),
          "one frame a lane needs a lifting size of 1");
}

std::int32_t Geometry::block(std::int64_t index) const {
  if (std::abs(index) + 1 > std::numeric_limits<std::int32_t>::max() / stride) {
    throw std::length_error("the decoder needs over 2^31 values; use fewer iterations or edges");
  }
  return static_cast<std::int32_t>(index * stride);
}

Pass check_pass(const Graph& graph, const Geometry& geometry, int phase,
                std::int64_t previous_period, const Indices& rotations) {
  if (graph.arrangement()) return arranged_check_pass(graph, geometry);
  Pass pass;
  for (int row = phase * graph.phase_rows(); row < (phase + 1) * graph.phase_rows(); ++row) {
    add_run(pass, geometry, graph.row_weight(row), geometry.block(graph.row_start(row)));
    for (int vector = 0; vector < geometry.vectors; ++vector) {
      for (int e = graph.row_start(row); e < graph.row_start(row + 1); ++e) {
        const Graph::Edge& edge = graph.edge(e);
        const int shift = edge.shift - (rotations.empty() ? 0 : rotations[edge.column]);
        const std::int64_t block = edge.column + (graph.reaches_back(edge) ? previous_period : 0);
        pass.reads.push_back(geometry.block(block) + turned(graph, geometry, vector, shift));
      }
    }
  }
  pad(pass);
  return pass;
}

Pass variable_pass(const Graph& graph, const Geometry& geometry, int phase,
                   std::int64_t next_period) {
  if (graph.arrangement()) return arranged_variable_pass(graph, geometry);
  Pass pass;
  const int first = phase * graph.phase_columns();
  for (int column = first; column < first + graph.phase_columns(); ++column) {
    add_run(pass, geometry, graph.column_weight(column), geometry.block(column));
    for (int vector = 0; vector < geometry.vectors; ++vector) {
      for (int j = 0; j < graph.column_weight(column); ++j) {
        const int e = graph.column_edge(column, j);
        const Graph::Edge& edge = graph.edge(e);
        const std::int64_t block = e + (graph.reaches_back(edge) ? next_period : 0);
        pass.reads.push_back(geometry.block(block) + turned(graph, geometry, vector, -edge.shift));
      }
    }
  }
  pad(pass);
  return pass;
}

LayeredLayout::LayeredLayout(const Graph& graph, const Geometry& geometry)
    : posterior_blocks(graph.columns()) {
  require(!graph.arrangement(), "the layered schedule takes the rows in their own order");
  if (!geometry.seam) {
    pass = check_pass(graph, geometry);
    return;
  }
  // For each edge, the block that it reads, that block's rotation, and the block that it writes.
  Indices source(graph.edges()), source_rotation(graph.edges()), target(graph.edges());
  rotations.assign(graph.columns(), 0);
  for (int column = 0; column < graph.columns(); ++column) {
    const int weight = graph.column_weight(column);
    if (weight == 0) continue;
    rotations[column] = graph.edge(graph.column_edge(column, weight - 1)).shift;
    // The block swings between home and a spare; an odd weight takes one step by a second spare.
    const int spare = weight > 1 ? posterior_blocks++ : column;
    const int first_target = weight > 1 && weight % 2 ? posterior_blocks++ : -1;
    int block = column, rotation = rotations[column];
    for (int j = 0; j < weight; ++j) {
      const int e = graph.column_edge(column, j);
      source[e] = block;
      source_rotation[e] = rotation;
      block = j == 0 && first_target >= 0 ? first_target : (weight - j) % 2 ? column : spare;
      target[e] = block;
      rotation = graph.edge(e).shift;
    }
  }
  for (int row = 0; row < graph.rows(); ++row) {
    add_run(pass, geometry, graph.row_weight(row), geometry.block(graph.row_start(row)));
    for (int vector = 0; vector < geometry.vectors; ++vector) {
      for (int e = graph.row_start(row); e < graph.row_start(row + 1); ++e) {
        const int shift = graph.edge(e).shift - source_rotation[e];
        pass.reads.push_back(geometry.block(source[e]) + turned(graph, geometry, vector, shift));
        pass.writes.push_back(geometry.block(target[e]) + vector * geometry.lanes);
      }
    }
  }
  pad(pass);
}

}  // namespace ldpc
