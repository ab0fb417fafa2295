"""The one rule for whether a load fits a capacity."""

from typing import Any

# A plan that fills an agent exactly must not be refused because 0.4 + 0.2 > 0.6 in binary.
RELATIVE_TOLERANCE = 1e-9


def exceeds(load: Any, capacity: Any) -> Any:
    """Whether `load` is over `capacity`, for numbers or elementwise for arrays."""
    return load > capacity * (1 + RELATIVE_TOLERANCE)
