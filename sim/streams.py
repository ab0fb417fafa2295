"""Endless, numbered draws that can be read or summed anywhere without drawing what came before.

Everything here that decides a draw's value is part of the run format.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..models import Scenario
from ..models.abilities import Ability
from ..models.distributions import Discrete, Distribution, Floats
from ..models.features import QUANTITIES
from ..models.randomness import Key, borrowed_random, key_of

# A histogram costs a binomial draw for each value, so past this many it saves nothing.
MOST_HISTOGRAM_VALUES = 48
BLOCK = 1024
_CHUNK, _ORDER = 0, 1


class Stream:
    """Independent draws from one distribution, numbered from 0."""

    def draw(self, index: int) -> float:
        raise NotImplementedError

    def values(self, start: int, stop: int) -> Floats:
        raise NotImplementedError

    def sums(self, start: int, stop: int) -> tuple[float, float]:
        """The sum of these draws and of their squares."""
        raise NotImplementedError

    def fit(self, start: int, rounds: int) -> tuple[int, int, int]:
        """How many durations from `start` on fit in `rounds`, their sum, and their squares' sum."""
        raise NotImplementedError


def is_drawn_outright(drawn: Distribution) -> bool:
    return not isinstance(drawn, Discrete) or len(drawn.values) > MOST_HISTOGRAM_VALUES


def stream_of(distribution: Distribution, key: Key) -> Stream:
    if not isinstance(distribution, Discrete) or is_drawn_outright(distribution):
        return _Outright(distribution, key)
    if len(distribution.values) == 1:
        return _Constant(float(distribution.values[0]))
    return _Histograms(distribution, key)


class _Constant(Stream):
    def __init__(self, value: float) -> None:
        self._value = value

    def draw(self, index: int) -> float:
        return self._value

    def values(self, start: int, stop: int) -> Floats:
        return np.full(stop - start, self._value)

    def sums(self, start: int, stop: int) -> tuple[float, float]:
        total = (stop - start) * self._value
        return total, total * self._value

    def fit(self, start: int, rounds: int) -> tuple[int, int, int]:
        duration = int(self._value)
        count = rounds // duration
        return count, count * duration, count * duration * duration


class _Chunk(NamedTuple):
    """The draws that one call of the generator settles, in blocks of `BLOCK`."""

    start: int
    stop: int
    contents: np.ndarray
    """For each block, its histogram or its draws."""
    totals: Floats
    """Two rows, of sums and of squares, up to the start of each block and to the chunk's end."""


class _Block(NamedTuple):
    start: int
    stop: int
    values: Floats
    totals: Floats
    """As a chunk's, up to each draw and counted from the block's start."""


_NO_BLOCK = _Block(0, 0, np.empty(0), np.empty(0))
_NO_CHUNK = _Chunk(0, 0, np.empty(0), np.empty(0))


class _Blocked(Stream):
    """Draws in chunks of blocks. Only the chunk and the block last used are kept."""

    largest_chunk: int

    def __init__(self, key: Key) -> None:
        self._key = key
        self._chunk = _NO_CHUNK
        self._block = _NO_BLOCK

    def _settle(self, random: np.random.RandomState, blocks: int) -> tuple[np.ndarray, Floats]:
        """Each block's contents, and two rows with each block's sum and sum of squares."""
        raise NotImplementedError

    def _in_order(self, contents: np.ndarray, start: int) -> Floats:
        raise NotImplementedError

    def _chunk_at(self, index: int) -> _Chunk:
        if not self._chunk.start <= index < self._chunk.stop:
            # Early chunks are small, since most pairs of a large team are only ever tried.
            start, stop = 0, self.largest_chunk // 64 * BLOCK or BLOCK
            while stop <= index and stop < self.largest_chunk * BLOCK:
                start, stop = stop, stop * 8
            if stop <= index:
                start = index - index % stop
                stop += start
            blocks = (stop - start) // BLOCK
            contents, sums = self._settle(borrowed_random(self._key, _CHUNK, start), blocks)
            totals = np.zeros((2, blocks + 1))
            sums.cumsum(axis=1, out=totals[:, 1:])
            self._chunk = _Chunk(start, stop, contents, totals)
        return self._chunk

    def _block_at(self, index: int) -> _Block:
        if not self._block.start <= index < self._block.stop:
            chunk, start = self._chunk_at(index), index - index % BLOCK
            values = self._in_order(chunk.contents[(start - chunk.start) // BLOCK], start)
            totals = np.zeros((2, BLOCK + 1))
            values.cumsum(out=totals[0, 1:])
            (values * values).cumsum(out=totals[1, 1:])
            self._block = _Block(start, start + BLOCK, values, totals)
        return self._block

    def _before(self, index: int) -> tuple[float, float]:
        """The sums from the start of the chunk that holds `index` up to it."""
        chunk = self._chunk_at(index)
        number, within = divmod(index - chunk.start, BLOCK)
        total, squares = chunk.totals.item(0, number), chunk.totals.item(1, number)
        if not within:
            return total, squares
        totals = self._block_at(index).totals
        return total + totals.item(0, within), squares + totals.item(1, within)

    def draw(self, index: int) -> float:
        start, stop, values, _ = self._block
        if not start <= index < stop:
            start, _, values, _ = self._block_at(index)
        return values.item(index - start)

    def values(self, start: int, stop: int) -> Floats:
        parts = []
        while start < stop:
            block = self._block_at(start)
            parts.append(block.values[start - block.start : stop - block.start])
            start = block.stop
        return parts[0] if len(parts) == 1 else np.concatenate([_NO_BLOCK.values, *parts])

    def sums(self, start: int, stop: int) -> tuple[float, float]:
        if start == stop:
            return 0.0, 0.0
        if start // BLOCK == stop // BLOCK:
            first, _, _, totals = self._block_at(start)
            item, start, stop = totals.item, start - first, stop - first
            return item(0, stop) - item(0, start), item(1, stop) - item(1, start)
        total, squares = self._before(start)
        total, squares = -total, -squares
        while (chunk := self._chunk).stop <= stop:
            total += chunk.totals.item(0, -1)
            squares += chunk.totals.item(1, -1)
            self._chunk_at(chunk.stop)
        last, last_squares = self._before(stop)
        return total + last, squares + last_squares

    def fit(self, start: int, rounds: int) -> tuple[int, int, int]:
        first, _, _, totals = self._block_at(start)
        passed, squares = totals.item(0, start - first), totals.item(1, start - first)
        if passed + rounds >= totals.item(0, -1):
            passed, squares = self._before(start)
            while passed + rounds >= (chunk := self._chunk).totals.item(0, -1):
                passed -= chunk.totals.item(0, -1)
                squares -= chunk.totals.item(1, -1)
                self._chunk_at(chunk.stop)
            number = int(chunk.totals[0].searchsorted(passed + rounds, "right")) - 1
            passed -= chunk.totals.item(0, number)
            squares -= chunk.totals.item(1, number)
            first, _, _, totals = self._block_at(chunk.start + number * BLOCK)
        within = int(totals[0].searchsorted(passed + rounds, "right")) - 1
        total = int(totals.item(0, within) - passed)
        return first + within - start, total, int(totals.item(1, within) - squares)


class _Histograms(_Blocked):
    """Draws each block's histogram first, and its order only when something looks inside.

    A multinomial histogram in a uniformly random order is exactly an independent sample.
    """

    largest_chunk = 512

    def __init__(self, distribution: Discrete, key: Key) -> None:
        super().__init__(key)
        self._distribution = distribution

    def _settle(self, random: np.random.RandomState, blocks: int) -> tuple[np.ndarray, Floats]:
        values = self._distribution.values
        counts = random.multinomial(BLOCK, self._distribution.chances, blocks)
        # Not a matrix product, whose rounding would depend on the machine's BLAS.
        weighted = counts.T * values[:, None]
        return counts, np.array([weighted.sum(axis=0), (weighted * values[:, None]).sum(axis=0)])

    def _in_order(self, contents: np.ndarray, start: int) -> Floats:
        values = self._distribution.values.repeat(contents)
        borrowed_random(self._key, _ORDER, start).shuffle(values)
        return values


class _Outright(_Blocked):
    largest_chunk = 8

    def __init__(self, distribution: Distribution, key: Key) -> None:
        super().__init__(key)
        self._distribution = distribution

    def _settle(self, random: np.random.RandomState, blocks: int) -> tuple[np.ndarray, Floats]:
        draws = self._distribution.sample(random, blocks * BLOCK).reshape(blocks, BLOCK)
        return draws, np.array([draws.sum(axis=1), (draws * draws).sum(axis=1)])

    def _in_order(self, contents: np.ndarray, start: int) -> Floats:
        return contents


class PairStreams(NamedTuple):
    reward: Stream
    duration: Stream
    resource: Stream


class Streams:
    """The streams of one replication, keyed by name so that one member never disturbs another."""

    def __init__(self, scenario: Scenario, seed: int, replication: int) -> None:
        def stream(
            task: int, agent: int, quantity: str, drawn: Distribution, edition: str
        ) -> Stream:
            names = (scenario.tasks[task], scenario.agents[agent])
            return stream_of(drawn, key_of(seed, replication, *names, quantity, edition))

        # A stream holds nothing that cannot be drawn again, so idle ones may be dropped.
        self._stream = lru_cache(maxsize=1024)(stream)

    def of(self, task: int, agent: int, ability: Ability) -> PairStreams:
        return PairStreams(
            *(
                self._stream(task, agent, quantity, getattr(ability, quantity), edition)
                for quantity, edition in zip(QUANTITIES, ability.editions, strict=True)
            )
        )
