#include "graph.h"

#include <algorithm>

namespace ldpc {

namespace {

// Far above the product's own limits; it keeps every index of a bit or a check in 32 bits.
constexpr std::int64_t kMostNodes = 1 << 28;

void require_permutation(const Indices& order, int count, const std::string& name) {
  require_below(order, count, name);
  std::vector<bool> seen(count);
  for (const int index : order) seen[index] = true;
  require(order.size() == seen.size() && std::count(seen.begin(), seen.end(), true) == count,
          name + " must hold each index once");
}

}  // namespace

Graph::Graph(int columns, const Indices& row_starts, const Indices& edge_columns,
             const Indices& shifts, int lifting, int period)
    : lifting_(lifting), period_(period), row_starts_(row_starts) {
  require(columns > 0 && lifting > 0 && period > 0, "columns, lifting and period must be positive");
  require_starts(row_starts, edge_columns.size(), "row_starts");
  require(std::int64_t{std::max(columns, rows())} * lifting <= kMostNodes, "the code is too large");
  require(columns % period == 0 && rows() % period == 0, "period must divide rows and columns");
  require(shifts.size() == edge_columns.size(), "shifts must have one entry for each edge");
  require_below(edge_columns, columns, "columns");
  require_below(shifts, lifting, "shifts");

  column_starts_.assign(columns + 1, 0);
  edges_.reserve(edge_columns.size());
  for (int row = 0; row < rows(); ++row) {
    for (int e = row_starts[row]; e < row_starts[row + 1]; ++e) {
      if (e > row_starts[row] && edge_columns[e - 1] >= edge_columns[e]) {
        throw std::invalid_argument("columns must rise within row " + std::to_string(row));
      }
      edges_.push_back({row, edge_columns[e], shifts[e]});
    }
    const auto first = edges_.begin() + row_starts[row];
    const auto back = [this](const Edge& edge) { return reaches_back(edge); };
    std::rotate(first, std::find_if(first, edges_.end(), back), edges_.end());
    widest_row_ = std::max(widest_row_, row_weight(row));
  }
  list_column_edges();
}

void Graph::arrange(Arrangement arrangement) {
  require(lifting_ == 1 && period_ == 1, "only a plain block code can be arranged");
  const int lifting = arrangement.lifting;
  require(lifting > 0 && rows() % lifting == 0 && columns() % lifting == 0,
          "lifting must divide rows and columns");
  require_permutation(arrangement.rows, rows(), "rows");
  require_permutation(arrangement.columns, columns(), "columns");
  arrangement_ = std::move(arrangement);
}

void Graph::list_column_edges() {
  for (const Edge& edge : edges_) ++column_starts_[edge.column + 1];
  for (int column = 0; column < columns(); ++column) {
    column_starts_[column + 1] += column_starts_[column];
  }
  Indices next = column_starts_;
  column_edges_.resize(edges_.size());
  for (const bool next_period : {false, true}) {
    for (int e = 0; e < edges(); ++e) {
      if (reaches_back(edges_[e]) == next_period) column_edges_[next[edges_[e].column]++] = e;
    }
  }
}

}  // namespace ldpc
