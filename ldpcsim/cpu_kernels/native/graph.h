// A parity-check matrix as a base graph of circulants. Any matrix is one with a lifting size of 1.
//
// With a period above 1 it stands for its unwrapped form: rows and columns are cut into that many
// phases, and an edge whose column has a later phase than its row reaches back one period.
#pragma once

#include <optional>

#include "checks.h"

namespace ldpc {

// An order of rows and columns in which blocks of `lifting` are circulants, or mostly so. It says
// only where the decoder keeps its values. cpu_kernels/arrangement.py finds it.
struct Arrangement {
  int lifting;
  Indices rows, columns;  // the one at each place
};

class Graph {
 public:
  struct Edge {
    int row, column, shift;
  };

  Graph(int columns, const Indices& row_starts, const Indices& edge_columns, const Indices& shifts,
        int lifting, int period);

  void arrange(Arrangement arrangement);
  const std::optional<Arrangement>& arrangement() const { return arrangement_; }

  int rows() const { return static_cast<int>(row_starts_.size()) - 1; }
  int columns() const { return static_cast<int>(column_starts_.size()) - 1; }
  int edges() const { return static_cast<int>(edges_.size()); }
  int lifting() const { return lifting_; }
  int period() const { return period_; }
  int memory() const { return period_ - 1; }
  int phase_rows() const { return rows() / period_; }
  int phase_columns() const { return columns() / period_; }
  int frame_bits() const { return phase_columns() * lifting_; }
  int widest_row() const { return widest_row_; }

  // A row's edges are consecutive, oldest frame first.
  int row_start(int row) const { return row_starts_[row]; }
  int row_weight(int row) const { return row_starts_[row + 1] - row_starts_[row]; }
  const Edge& edge(int index) const { return edges_[index]; }

  // A column's edges, earliest layer first.
  int column_weight(int column) const {
    return column_starts_[column + 1] - column_starts_[column];
  }
  int column_edge(int column, int j) const { return column_edges_[column_starts_[column] + j]; }

  bool reaches_back(const Edge& edge) const {
    return edge.column / phase_columns() > edge.row / phase_rows();
  }

 private:
  void list_column_edges();

  int lifting_, period_, widest_row_ = 0;
  Indices row_starts_, column_starts_, column_edges_;
  std::vector<Edge> edges_;
  std::optional<Arrangement> arrangement_;
};

}  // namespace ldpc
