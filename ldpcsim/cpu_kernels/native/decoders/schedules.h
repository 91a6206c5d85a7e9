// The block decoder's schedules: what they store, and what one iteration is.
#pragma once

#include "decoders/node_updates.h"

namespace ldpc {

template <class Lane>
class Flooding {
 public:
  using Value = typename Lane::Value;

  Flooding(const Graph& graph, const Geometry& geometry)
      : checks_(check_pass(graph, geometry)),
        variables_(variable_pass(graph, geometry)),
        channel_(geometry.block(geometry.column_blocks)),
        posteriors_(geometry.block(geometry.column_blocks)),
        messages_(geometry.block(geometry.message_blocks)) {}

  Indices rotations() const { return {}; }
  Value* channel() const { return channel_.data(); }
  Value* posteriors() const { return posteriors_.data(); }

  void iterate(NodeUpdates<Lane>& updates, LaneMask carried, bool reported) {
    updates.flooding(checks_, posteriors(), messages_.data(), carried);
    updates.variables(variables_, channel(), messages_.data(), posteriors(), reported);
  }

 private:
  Pass checks_, variables_;
  Buffer<Value> channel_, posteriors_, messages_;
};

template <class Lane>
class Layered {
 public:
  using Value = typename Lane::Value;

  Layered(const Graph& graph, const Geometry& geometry)
      : layout_(graph, geometry),
        posteriors_(geometry.block(layout_.posterior_blocks)),
        messages_(geometry.block(graph.edges())) {}

  Indices rotations() const { return layout_.rotations; }
  // The channel values live on only inside the posteriors.
  Value* channel() const { return nullptr; }
  Value* posteriors() const { return posteriors_.data(); }

  void iterate(NodeUpdates<Lane>& updates, LaneMask carried, bool /*reported*/) {
    updates.layered(layout_.pass, posteriors(), messages_.data(), carried);
  }

 private:
  LayeredLayout layout_;
  Buffer<Value> posteriors_, messages_;
};

}  // namespace ldpc
