import re
from pathlib import Path

import pytest

from relistruct.studies.published import reproduce

PAGE = Path(__file__).parents[3] / "docs/validation.md"


@pytest.fixture(scope="session")
def reproduced():
    """Gives a study's table, in which no row differs and the verdicts are those that the manual counts."""

    def table_of(name):
        table = reproduce(name)
        assert table[table.verdict == "differs"].to_dict("records") == []
        line = re.search(rf"^\| `{name}` \|.*\| (\d+) \| (\d+) \| (\d+) \|$", PAGE.read_text("utf-8"), re.M)
        matches, explained, unpublished = map(int, line.groups())
        assert (len(table), table.published.isna().sum()) == (matches + explained + unpublished, unpublished)
        # As the page says, a sampled row near its tolerance may fall on either side.
        assert (table.verdict == "matches").sum() == pytest.approx(matches, abs=2)
        return table

    return table_of
