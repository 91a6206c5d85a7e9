"""A link on the device: its tables, and room for what it hears."""

import numpy as np

from ldpcsim.gpu_kernels.device import Device, DeviceArray
from ldpcsim.gpu_kernels.layout import LINK_SHAPE
from ldpcsim.model.contract.links.link import Link


def link_preamble(link: Link) -> str:
    """The macros that `cuda/common/link.cuh` reads."""
    shape = link.shape
    return f"#define LDPC_PART_BITS {shape.part_bits}\n#define LDPC_IS_PLANE {shape.is_plane}\n"


class DeviceLink:
    """`drawn` and `held` are the tables for hearing, and `by_bit` those for collecting."""

    def __init__(self, device: Device, link: Link) -> None:
        self.symbols, self.places, self._device = link.shape.symbols, link.place_count, device
        shared = np.array([tuple(link.shape)], LINK_SHAPE), device.upload(link.reals)
        self.drawn = (*shared, device.upload(link.bits))
        self.held = (*shared, device.upload(link.entries))
        self.by_bit = (device.upload(link.starts), device.upload(link.places))

    @property
    def bytes_per_lane(self) -> int:
        return self.places * np.dtype(np.float32).itemsize

    def room(self, lanes: int) -> DeviceArray:
        """For what is heard in each place."""
        heard = self._device.empty(self.places * lanes, np.float32)
        self._device.fill(heard, 0)
        return heard
