// The flooding passes of a graph with an Arrangement.
//
// Sums must run in the order of the original matrix, and that order changes along a block. So a
// block is cut into stretches whose nodes all read their values in the same way, and each is a run
// of its own. A check's j-th message lies in the j-th message block of its block row.

#include <algorithm>

#include "decoders/layout.h"

namespace ldpc {

namespace {

Indices places_in(const Indices& order) {
  Indices places(order.size());
  for (std::size_t place = 0; place < order.size(); ++place) places[order[place]] = place;
  return places;
}

// The first message block of each block row, and then the number of blocks.
Indices message_starts(const Graph& graph) {
  const Arrangement& arrangement = *graph.arrangement();
  Indices starts = {0};
  for (int first = 0; first < graph.rows(); first += arrangement.lifting) {
    int widest = 0;
    for (int place = first; place < first + arrangement.lifting; ++place) {
      widest = std::max(widest, graph.row_weight(arrangement.rows[place]));
    }
    starts.push_back(starts.back() + widest);
  }
  return starts;
}

// A value's block, and its place there.
struct Source {
  int block, place;
};
using Sources = std::vector<Source>;

// `sources_of(node, sources)` lists what a node reads, and `block_of(index)` names the first block
// that the nodes of block `index` write.
template <class SourcesOf, class BlockOf>
Pass pass_over(const Indices& order, const Geometry& geometry, SourcesOf sources_of,
               BlockOf block_of) {
  const int lifting = geometry.seam;
  Pass pass;
  Sources before, now;
  const auto follows = [&](Source a, Source b) {
    return b.block == a.block && b.place == (a.place + 1) % lifting;
  };
  for (std::size_t at = 0; at < order.size(); ++at) {
    const int place = at % lifting;
    before.swap(now);
    now.clear();
    sources_of(order[at], now);
    if (place == 0 || !std::equal(before.begin(), before.end(), now.begin(), now.end(), follows)) {
      const std::int32_t start = geometry.block(block_of(at / lifting)) + place;
      pass.runs.push_back({static_cast<int>(now.size()), 0, start, place, place});
    }
    Run& run = pass.runs.back();
    if ((run.end++ - run.first) % geometry.lanes) continue;
    ++run.vectors;
    for (const Source source : now) {
      pass.reads.push_back(geometry.block(source.block) + source.place);
    }
  }
  pass.reads.insert(pass.reads.end(), kLookAhead, 0);
  return pass;
}

}  // namespace

int arranged_message_blocks(const Graph& graph) { return message_starts(graph).back(); }

Pass arranged_check_pass(const Graph& graph, const Geometry& geometry) {
  const Arrangement& arrangement = *graph.arrangement();
  const Indices places = places_in(arrangement.columns), starts = message_starts(graph);
  const auto sources_of = [&](int row, Sources& sources) {
    for (int e = graph.row_start(row); e < graph.row_start(row + 1); ++e) {
      const int place = places[graph.edge(e).column];
      sources.push_back({place / arrangement.lifting, place % arrangement.lifting});
    }
  };
  return pass_over(arrangement.rows, geometry, sources_of, [&](int row) { return starts[row]; });
}

Pass arranged_variable_pass(const Graph& graph, const Geometry& geometry) {
  const Arrangement& arrangement = *graph.arrangement();
  const Indices places = places_in(arrangement.rows), starts = message_starts(graph);
  const auto sources_of = [&](int column, Sources& sources) {
    for (int j = 0; j < graph.column_weight(column); ++j) {
      const int e = graph.column_edge(column, j), row = graph.edge(e).row;
      const int block = starts[places[row] / arrangement.lifting] + e - graph.row_start(row);
      sources.push_back({block, places[row] % arrangement.lifting});
    }
  };
  return pass_over(arrangement.columns, geometry, sources_of, [](int column) { return column; });
}

}  // namespace ldpc
