import pytest

from bayesrel import ort
from bayesrel.families.ready_files import find_file


@pytest.fixture
def pipeline():
    sizes = [("factory", 18_000, 25), ("distribution", 232_000, 30), ("retail", 250_000, 50), ("customers", None, 100)]
    return ort.Pipeline([ort.Stage(name, units=units, cost=cost) for name, units, cost in sizes])


@pytest.fixture
def make_line(pipeline):
    def make(acceptable=0.01, shifted=0.045, ramp_days=0, field_delay_days=90, chance=0.2, **changes):
        shift = ort.Shift(acceptable, shifted, chance=chance, field_delay_days=field_delay_days, ramp_days=ramp_days)
        usual = {"schedule": ort.Schedule(18_000, 222), "pipeline": pipeline, "capacity": 50}
        return ort.Line(**usual | {"shift": shift, "cost_per_sample": 75, "cost_per_false_alarm": 20_000} | changes)

    return make


@pytest.fixture
def edited(tmp_path):
    """The example file with pieces of its text replaced, and a small search."""

    def edit(*swaps, extra=""):
        text = find_file("ort-example").read_text().replace("[7, 12, 14, 21, 28]", "12\ndays = [12, 22, 24]")
        for old, new in swaps:
            assert old in text
            text = text.replace(old, new, 1)
        (path := tmp_path / "mine.toml").write_text(text + extra)
        return path

    return edit
