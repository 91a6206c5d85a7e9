"""Each operation on two halves equals that on bytes, for every pair of values."""

import numpy as np
import pytest

from ldpcsim.gpu_kernels.device import Device, Kernel, import_cupy
from ldpcsim.gpu_kernels.layout import settings_record
from ldpcsim.gpu_kernels.sources import module_text
from ldpcsim.gpu_kernels.variant import Variant
from ldpcsim.model.contract.task import Task
from ldpcsim.model.documents.decoder import Decoder
from tests.gpu_kernels.cases import REGULAR
from tests.gpu_kernels.emulator import EmulatedGpu

COMPARISON = """
template <class Lane>
struct Results {
  Lane of[8];
};

template <class Lane>
LDPC_INLINE Results<Lane> apply(Lane a, Lane b, const Settings& settings) {
  const Lane least = minimum(magnitude(a), magnitude(b));
  const Lane most = maximum(magnitude(a), magnitude(b));
  return {{
      a + b, a - b, minimum(a, b), maximum(a, b), with_sign_of(most, sign_product(a, b)),
      select_if_equal(a, b, least, certain<Lane>()), PairRule<Lane>(settings)(least, most),
      scale_and_offset(most, settings.scale_256ths, settings.offset_256ths)}};
}

LDPC_KERNEL compare(Settings settings, int* agreed) {
  for (int item = first_item(); item < 255 * 255; item += item_stride()) {
    const Byte a = saturate(item / 255 - 127), b = saturate(item % 255 - 127);
    const auto pairs = apply(pair_of(a, b), pair_of(b, a), settings);
    const auto first = apply(a, b, settings), second = apply(b, a, settings);
    for (int i = 0; i < 8; ++i) {
      atomicAdd(agreed + i, byte_of(pairs.of[i], 0).value == first.of[i].value &&
                                byte_of(pairs.of[i], 1).value == second.of[i].value);
    }
  }
}
"""


@pytest.mark.parametrize(
    ("capability", "step"), [(75, 0.1), (80, 0.16), (89, 0.23), (89, 1.3), (89, 16)]
)
def test_every_pair_of_values(capability, step):
    with EmulatedGpu(capability=capability).installed():
        cupy = import_cupy()
    device, decoder = Device(cupy, 0), Decoder(rule="min-star", step=step)
    settings = settings_record(decoder)
    settings["scale_256ths"], settings["offset_256ths"] = 201, 300
    text = module_text("on_chip/packing.cuh", Variant.of(Task(REGULAR, decoder)).preamble)
    with device.active():
        compare = Kernel(cupy, cupy.RawModule(code=text + COMPARISON).get_function("compare"))
        agreed = device.upload(np.zeros(8, np.int32))
        compare((1, 1, 1), settings, agreed)
        assert device.read(agreed, 8).tolist() == [255 * 255] * 8
