"""How a block code's frames go through the device in batches, in either family of kernels."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import fields

import numpy as np
from numpy.typing import NDArray

from ldpcsim.gpu_kernels import layout
from ldpcsim.gpu_kernels.device import Device
from ldpcsim.gpu_kernels.encoder import Encoder
from ldpcsim.gpu_kernels.failures import BYTES_PER_OUTCOME, MOST_BATCH_FRAMES, Counts, Outcomes
from ldpcsim.gpu_kernels.layout import WARP
from ldpcsim.gpu_kernels.program import Rows
from ldpcsim.model.contract.channel import ChannelPoint
from ldpcsim.model.contract.engine import Decoded, StopFlag
from ldpcsim.model.contract.task import Task

# Enough for a lane to be handed on.
SMALL_BATCH_FRAMES_PER_LANE = 2


class BlockSender:
    """What is sent of a block code: each bit's role, and the encoder of random codewords."""

    def __init__(self, device: Device, task: Task) -> None:
        code = task.code
        roles = np.zeros(code.n, np.uint8)
        roles[code.punctured], roles[code.shortened] = layout.PUNCTURED, layout.SHORTENED
        self.roles = device.upload(roles)
        random = task.codeword == "random"
        self.registers = code.encoder.registers if random else 0
        self.encoder = Encoder(device, code.encoder, self.registers) if random else None
        self.bytes_per_frame = BYTES_PER_OUTCOME + self.registers // 8


class BlockBatches(ABC):
    """The record, the codewords and the outcomes of one batch of up to `capacity` frames."""

    def __init__(
        self, device: Device, task: Task, sender: BlockSender, lanes: int, frames_per_lane: int
    ) -> None:
        self._device, self._code, self._sender, self._lanes = device, task.code, sender, lanes
        # The encoder works on 32 frames at a time.
        groups = math.ceil(min(lanes * frames_per_lane, MOST_BATCH_FRAMES) / WARP)
        self.capacity = groups * WARP
        self._batch = device.empty(1, layout.BATCH)
        self._outcomes = Outcomes(device, self.capacity, task.corrects)
        words = sender.registers * groups
        self._codewords = device.empty(words, np.uint32) if sender.encoder else None

    def run(
        self, point: ChannelPoint, first: int, frames: int, stop: StopFlag
    ) -> Iterator[tuple[int, Counts]]:
        for start in range(first, first + frames, self.capacity):
            count = min(self.capacity, first + frames - start)
            self._begin(point, start, count)
            if encoder := self._sender.encoder:
                self._device.fill(self._codewords, 0)
                encoder.encode(math.ceil(count / WARP), self._codewords, self._batch)
            self._simulate(count, stop)
            yield start, self._outcomes.counts(0, count)

    def decode(self, llrs: NDArray[np.float32]) -> Decoded:
        rows = Rows(self._device, min(len(llrs), self._lanes), self._code.n)
        decode_rows = self._decoder_of(rows)
        parts = []
        for start in range(0, len(llrs), self._lanes):
            part = llrs[start : start + self._lanes]
            self._begin(layout.NO_CHANNEL, start, len(part))
            self._device.write(rows.llrs, part)
            decode_rows(len(part), StopFlag())
            parts.append(rows.read(len(part)))
        names = (field.name for field in fields(Decoded))
        return Decoded(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def _begin(self, point: ChannelPoint, first: int, frames: int) -> None:
        self._device.write(self._batch, layout.batch_record(point, first, frames))

    @abstractmethod
    def _simulate(self, frames: int, stop: StopFlag) -> None:
        """Sends and decodes the batch, and leaves its outcomes."""

    @abstractmethod
    def _decoder_of(self, rows: Rows) -> Callable[[int, StopFlag], None]:
        """What decodes a batch of so many of these rows."""
