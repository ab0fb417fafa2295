import math
import re
from pathlib import Path

import pytest

from support.teams import one_pair
from teamsim.models import InputError, Scenario, limits

PAGE = Path(__file__).parents[2] / "docs" / "reference" / "limits.md"


@pytest.mark.parametrize("name", [name for name in vars(limits) if name.isupper()])
def test_the_manual_states_each_limit(name):
    value = getattr(limits, name)
    spellings = [f"{value:,}", f"10^{math.log10(value):g}"]
    if name.endswith("BYTES"):
        spellings = [f"{value / 2**20:g} MB", f"{value / 2**30:g} GB"]
    stated = re.findall(r"(?m)^\|.*\| ([\d,^]+(?: [MG]B)?)", PAGE.read_text("utf-8"))
    assert set(spellings) & set(stated)


def test_twins_past_the_limit_are_refused_before_they_are_made():
    team = Scenario(one_pair()).with_overrides({"agents.ana.count": 100})
    with pytest.raises(InputError, match=r"agents\.ana\.count: .* the limit is 5,000"):
        team.with_overrides({"agents.*.count": 5000})
