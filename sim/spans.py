"""The sums that an agent reports, from which every execution can be drawn again."""

from __future__ import annotations

from typing import NamedTuple


class Span(NamedTuple):
    """One pair's unbroken work in the rounds from `begin` up to, but not including, `end`."""

    task: int
    agent: int
    begin: int
    end: int
    execution: int
    """The number of the pair's execution that is in hand at `begin`."""
    head: int
    """The rounds of that execution that were worked before `begin`."""
    draw: int
    """The number of the pair's resource draw in round `begin`."""
    epoch: int
    practice: int
    fatigue: int
    resumed: bool
    closing: str
    """What befell the execution in hand at `end`: "", "pause", "abort" or "unfinished"."""
    credited: bool
    """Whether the starts within the span earn."""
    head_credited: bool
    """Whether an execution begun earlier earns."""
    starts: int
    finishes: int
    reward: float
    """Drawn by the finishes, credited or not."""
    credited_reward: float
    resource: float
    mean_reward: float
    mean_duration: float
    load: float

    @property
    def tail_credited(self) -> bool:
        """Whether the execution in hand at `end` earns."""
        return self.head_credited if self.head and not self.finishes else self.credited
