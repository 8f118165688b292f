import io
import re
from pathlib import Path

from bayesrel.data.read import read_costs, read_life, read_mission, read_parts, read_screening


def test_every_template_in_the_manual_reads():
    manual = (Path(__file__).parents[2] / "docs" / "data.md").read_text(encoding="utf-8")
    blocks = map(io.StringIO, re.findall(r"```csv\n(.*?)```", manual, re.DOTALL))
    sections, log, profile, life, inspections, lots, readouts, wide, dated, parts, mission, costs = blocks
    tables = [read_screening(sections), read_screening(log, profile), read_life(life), read_life(inspections)]
    assert [(data.n_units, data.n_failures) for data in tables] == [(300, 3), (2, 1), (41, 1), (68, 7)]
    tables = [*map(read_life, (lots, readouts, wide)), read_life(dated, as_of="2025-03-31")]
    assert [(data.n_units, data.n_failures) for data in tables] == [(199, 3), (77, 3), (154, 3), (3, 1)]
    assert (read_parts(parts).shape, read_mission(mission).shape, len(read_costs(costs))) == ((1, 8), (2, 3), 4)
