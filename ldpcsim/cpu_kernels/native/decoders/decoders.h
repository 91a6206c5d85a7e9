// Puts a decoder together from a rule, a lane type, a way of filling the lanes and a schedule.
#pragma once

#include "decoders/block_decoder.h"
#include "decoders/circulant_lanes.h"
#include "decoders/frame_lanes.h"
#include "decoders/pipeline_decoder.h"
#include "decoders/schedules.h"
#include "kernel_math/rules.h"
#include "simulator.h"

namespace ldpc {

template <class Lane>
struct ChosenRule {
  std::unique_ptr<NodeUpdates<Lane>> updates;
  float units_per_llr;
};

template <class Lane, template <class> class Rule>
ChosenRule<Lane> with_rule(const Recipe& recipe, const Graph& graph, const Geometry& geometry) {
  return {std::make_unique<RuleUpdates<Lane, Rule>>(recipe.settings, graph, geometry),
          Rule<Lane>::kUnitsPerLlr};
}

template <class Lane>
ChosenRule<Lane> choose_rule(const Recipe& recipe, const Graph& graph, const Geometry& geometry) {
  if constexpr (!LaneTraits<Lane>::kIsByte) {
    if (recipe.on_ratios) return with_rule<Lane, RatioSumProduct>(recipe, graph, geometry);
  }
#define LDPC_TRY_RULE(Rule, name, takes_int8, takes_scale, takes_float32)           \
  if constexpr (LaneTraits<Lane>::kIsByte ? takes_int8 : takes_float32) {           \
    if (recipe.rule == name) return with_rule<Lane, Rule>(recipe, graph, geometry); \
  }
  LDPC_FOR_EACH_RULE(LDPC_TRY_RULE)
#undef LDPC_TRY_RULE
  throw std::invalid_argument("there is no rule " + recipe.rule + " in this precision");
}

template <class Lane, class Filling>
std::unique_ptr<Decoder<typename Lane::Value>> choose_schedule(
    const Recipe& recipe, const Graph& graph, const Geometry& geometry,
    std::unique_ptr<NodeUpdates<Lane>> updates) {
  if (graph.period() > 1) {
    require(!recipe.layered, "the pipeline decoder has no layered schedule");
    return std::make_unique<PipelineDecoder<Lane, Filling>>(graph, geometry, std::move(updates),
                                                            recipe.iterations);
  }
  if (recipe.layered) {
    return std::make_unique<BlockDecoder<Lane, Filling, Layered<Lane>>>(
        graph, geometry, std::move(updates), recipe.iterations, recipe.early_stop);
  }
  return std::make_unique<BlockDecoder<Lane, Filling, Flooding<Lane>>>(
      graph, geometry, std::move(updates), recipe.iterations, recipe.early_stop);
}

template <class Lane>
struct Assembly {
  std::unique_ptr<Decoder<typename Lane::Value>> decoder;
  Format format;
};

template <class Lane>
Assembly<Lane> assemble_decoder(const Recipe& recipe, const Graph& graph) {
  const Geometry geometry(graph, Lane::kLanes, recipe.across_lanes);
  ChosenRule<Lane> rule = choose_rule<Lane>(recipe, graph, geometry);
  const auto choose = recipe.across_lanes ? choose_schedule<Lane, CirculantLanes<Lane>>
                                          : choose_schedule<Lane, FrameLanes<Lane>>;
  return {choose(recipe, graph, geometry, std::move(rule.updates)),
          {recipe.settings, rule.units_per_llr, recipe.on_ratios}};
}

}  // namespace ldpc
