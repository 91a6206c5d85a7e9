// The Python face of the engine. Arrays are checked here, and the work runs without the GIL.

#include "bindings/bindings.h"

namespace ldpc {
namespace {

using BitRows = Array<std::uint8_t, 2>;
using SettingsFields =
    std::tuple<float, float, float, int, int, int, int, float, float, int, int, int>;
using ChannelFields = std::tuple<int, Word, Word, float, float, int>;

Channel channel_from(const ChannelFields& fields) {
  const auto [kind, key_low, key_high, amplitude, noise_gain, last_hit] = fields;
  require_channel_kind(kind);
  return {kind, {key_low, key_high}, amplitude, noise_gain, last_hit};
}

template <class Rows>
void require_rows(const Rows& array, std::size_t rows, const Simulator& simulator) {
  const std::size_t bits = simulator.graph().frame_bits();
  require(array.shape(0) == rows && array.shape(1) == bits,
          "expected " + std::to_string(rows) + " rows of " + std::to_string(bits) + " values");
}

std::unique_ptr<Simulator> prepare(const Graph& graph, std::string rule, bool int8, bool layered,
                                   bool early_stop, int iterations, SettingsFields settings,
                                   bool across_lanes, IndexArray punctured, IndexArray shortened,
                                   Array<const std::uint8_t> counted, int warm_up, int segment,
                                   std::vector<EncoderPlan> encoders, int corrects,
                                   std::optional<LinkTables> link, bool on_ratios) {
  nb::gil_scoped_release unlocked;
  return make_simulator(
      graph,
      {std::move(rule), int8, layered, early_stop, iterations,
       std::apply([](auto... fields) { return Settings{fields...}; }, settings), across_lanes,
       copied(punctured), copied(shortened), copied<std::uint8_t, 1>(counted),
       Numbering{warm_up, segment}, std::move(encoders), corrects, std::move(link), on_ratios});
}

// The summed iterations and the failures' bytes, or None if the run was stopped.
nb::object run(Simulator& simulator, ChannelFields channel, Count first, Count frames,
               Array<std::uint8_t> stop) {
  require(stop.size() == 1, "stop must be one byte");
  Counts counts;
  try {
    nb::gil_scoped_release unlocked;
    counts = simulator.run(channel_from(channel), first, frames, StopFlag(stop.data()));
  } catch (const Stopped&) {
    return nb::none();
  }
  const std::size_t bytes = counts.failures.size() * sizeof(Failure);
  return nb::make_tuple(counts.iterations, nb::bytes(counts.failures.data(), bytes));
}

void decode(Simulator& simulator, Array<const float, 2> llrs, BitRows decisions,
            Array<float, 2> posteriors, Array<std::int32_t> iterations, Array<bool> satisfied) {
  const std::size_t rows = llrs.shape(0);
  require_rows(llrs, rows, simulator);
  require_rows(decisions, rows, simulator);
  require_rows(posteriors, rows, simulator);
  require(iterations.size() == rows && satisfied.size() == rows, "expected one entry a frame");
  nb::gil_scoped_release unlocked;
  simulator.decode(llrs.data(), rows,
                   {decisions.data(), posteriors.data(), iterations.data(), satisfied.data()});
}

void transmit(Simulator& simulator, ChannelFields channel, Count first, BitRows sent,
              Array<float, 2> llrs) {
  require_rows(sent, sent.shape(0), simulator);
  require_rows(llrs, sent.shape(0), simulator);
  nb::gil_scoped_release unlocked;
  simulator.transmit(channel_from(channel), first, sent.shape(0), sent.data(), llrs.data());
}

void wrong_bits(Simulator& simulator, ChannelFields channel, Count first, BitRows wrong) {
  require_rows(wrong, wrong.shape(0), simulator);
  nb::gil_scoped_release unlocked;
  simulator.wrong_bits(channel_from(channel), first, wrong.shape(0), wrong.data());
}

Count trace(Simulator& simulator, ChannelFields channel, Count frame, BitRows wrong) {
  require_rows(wrong, simulator.iterations() + 1, simulator);
  nb::gil_scoped_release unlocked;
  return simulator.trace(channel_from(channel), frame, wrong.data());
}

void bind_inputs(nb::module_& module) {
  nb::class_<Graph>(module, "Graph")
      .def(
          "__init__",
          [](Graph* self, int columns, IndexArray row_starts, IndexArray edge_columns,
             IndexArray shifts, int lifting, int period) {
            new (self) Graph(columns, copied(row_starts), copied(edge_columns), copied(shifts),
                             lifting, period);
          },
          "columns"_a, "row_starts"_a, "edge_columns"_a, "shifts"_a, "lifting"_a, "period"_a)
      .def("arrange", [](Graph& self, int lifting, IndexArray rows, IndexArray columns) {
        self.arrange({lifting, copied(rows), copied(columns)});
      });

  nb::class_<EncoderPlan>(module, "EncoderPlan")
      .def("__init__",
           [](EncoderPlan* self, int registers, IndexArray message_positions) {
             new (self) EncoderPlan(registers, copied(message_positions));
           })
      .def("add_xor_steps",
           [](EncoderPlan& self, IndexArray targets, IndexArray starts, IndexArray sources) {
             self.add_xor_steps(copied(targets), copied(starts), copied(sources));
           })
      .def("add_dense_product",
           [](EncoderPlan& self, IndexArray targets, IndexArray sources,
              Array<const std::uint8_t, 2> matrix) {
             self.add_dense_product(copied(targets), copied(sources),
                                    copied<std::uint8_t, 2>(matrix));
           })
      .def("add_circulant_product", [](EncoderPlan& self, IndexArray targets, IndexArray sources,
                                       Array<const std::uint8_t> taps) {
        self.add_circulant_product(copied(targets), copied(sources), copied<std::uint8_t, 1>(taps));
      });
}

// The generator and the transform by themselves, so that they can be held against known answers.
void bind_noise(nb::module_& module) {
  module.def("philox", [](std::tuple<Word, Word, Word, Word> counter, std::tuple<Word, Word> key) {
    const auto [c0, c1, c2, c3] = counter;
    const Quad<SpreadWords> block =
        philox(Quad<SpreadWords>{{c0, c1, c2, c3}}, {std::get<0>(key), std::get<1>(key)});
    const auto word = [&](int w) { return static_cast<Word>(block.word[w].part[0].lanes[0]); };
    return std::make_tuple(word(0), word(1), word(2), word(3));
  });
  module.def("gaussian_pairs", [](Array<const Word, 2> words, Array<float, 2> pairs) {
    require(words.shape(1) == 2 && pairs.shape(1) == 2 && words.size() == pairs.size(),
            "expected two arrays of as many pairs");
    for (std::size_t i = 0; i < words.shape(0); ++i) {
      Floats first, second;
      const Words a(words(i, 0)), b(words(i, 1));
      gaussian_pair(a, b, gaussian_radius<Floats>(a, b), first, second);
      pairs(i, 0) = first.lanes[0];
      pairs(i, 1) = second.lanes[0];
    }
  });
}

// Best first. Only the portable module may be asked, as the others cannot load everywhere.
std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
#if defined(__x86_64__)
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) {
    names.emplace_back("avx512");
  }
  if (avx2) names.emplace_back("avx2");
#endif
  names.emplace_back("portable");
  return names;
}

void bind(nb::module_& module) {
  // A daemon thread may still hold a simulator when Python exits.
  nb::set_leak_warnings(false);
  bind_inputs(module);
  bind_noise(module);
  bind_link(module);
  nb::class_<Simulator> simulator(module, "Simulator");
  simulator.def_prop_ro("frames_side_by_side", &Simulator::frames_side_by_side)
      .def("run", run)
      .def("decode", decode)
      .def("transmit", transmit)
      .def("wrong_bits", wrong_bits)
      .def("trace", trace);
  bind_noise_bank(module, simulator);
  module.def("prepare", prepare, "graph"_a, "rule"_a, "int8"_a, "layered"_a, "early_stop"_a,
             "iterations"_a, "settings"_a, "across_lanes"_a, "punctured"_a, "shortened"_a,
             "counted"_a, "warm_up"_a, "segment"_a, "encoders"_a, "corrects"_a = 0,
             "link"_a = nb::none(), "on_ratios"_a = false);
  module.def("instruction_sets", instruction_sets);
  module.attr("VECTOR_BYTES") = kVectorBytes;
}

}  // namespace
}  // namespace ldpc

#if defined(LDPC_AVX512)
NB_MODULE(_avx512, module) { ldpc::bind(module); }
#elif defined(LDPC_AVX2)
NB_MODULE(_avx2, module) { ldpc::bind(module); }
#else
NB_MODULE(_portable, module) { ldpc::bind(module); }
#endif
