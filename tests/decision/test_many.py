import dataclasses
import os
import pickle
import signal
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import bayesrel as br
from bayesrel.present.products import products_text
from bayesrel.workflows.many.grounds import why_unranked
from bayesrel.workflows.many.runner import Runner
from tests.helpers import CASES, quietly, screen

NUMBERS = ["q", "best_hours", "saving"]


@pytest.fixture(scope="module")
def products():
    return {
        name: screen(k, units=3000, level=level)
        for k, (name, level) in enumerate({"a": -4.4, "b": -6, "c": -5}.items())
    }


@pytest.fixture
def pool():
    with ThreadPoolExecutor(1) as executor:
        yield executor


@pytest.fixture(scope="module")
def table(products, example_costs):
    return br.fit_many(products, costs=example_costs, seed=1, workers=2)


def test_local_processes_give_one_table_ranked_by_saving(table, products):
    assert table.index.tolist() == ["b", "c", "a"] and table["saving"].is_monotonic_decreasing
    assert table["failures"].dtype == "Int64"
    assert table["failures"].to_dict() == {name: data.n_failures for name, data in products.items()}


def test_any_executor_and_any_company_give_the_same_rows(table, products, example_costs, pool, tmp_path):
    alone = br.fit_many({"c": products["c"]}, br.SectionalWeibull(), example_costs, seed=1, executor=pool, out=tmp_path)
    pd.testing.assert_frame_equal(alone[NUMBERS], table.loc[["c"], NUMBERS])
    plan = br.plan_test_length(br.load(alone["file"].item()), example_costs)
    assert (plan.best_hours, plan.saving) == (alone["best_hours"].item(), alone["saving"].item())


def test_a_local_dask_cluster(table, products, example_costs):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 2, "processes": False, "protocol": "tcp://", "scheduler_port": 0}
    with distributed.LocalCluster(host="127.0.0.1", dashboard_address=None, **options) as cluster:
        found = br.fit_many(products, costs=example_costs, seed=1, scheduler=cluster.scheduler_address)
    pd.testing.assert_frame_equal(found, table)


def test_bad_products_stop_no_other(products, example_costs, pool):
    one_section = screen(1).to_frame()[:1]  # reads well, and fails only in the worker
    given = {"unread": CASES / "bad-screen-count-disagrees.csv", "unfit": one_section, "odd": 3, "a": products["a"]}
    with pytest.warns(br.DataWarning) as caught:
        found = br.fit_many(
            given | {"epidemic": CASES / "screen-epidemic.csv"}, None, example_costs, executor=pool, seed=1
        )
    assert found.index[0] == "a" and found["status"].tolist() == ["fitted", *["failed"] * 3, "fitted"]
    assert "row 3" in found.loc["unread", "error"] and "one section" in found.loc["unfit", "error"]
    assert found.loc["epidemic", "epidemic"] and pd.isna(found.loc["epidemic", "best_hours"])
    assert "EpidemicWarning" in found.loc["epidemic", "warnings"] and len(caught) == 4


def test_a_rerun_skips_only_what_is_unchanged(products, example_costs, pool, tmp_path):
    def run(given, model=None, costs=example_costs, **options):
        return quietly(br.fit_many, given, model, costs, out=tmp_path, executor=pool, **options).sort_index()

    two = {"a": products["a"], "b": products["b"]}
    first = run(two)
    dearer = run(two, costs=dataclasses.replace(example_costs, warranty=9000))
    assert dearer["status"].tolist() == ["reused"] * 2 and (dearer["best_hours"] > first["best_hours"]).all()
    assert run(two | {"b": products["c"]})["status"].tolist() == ["reused", "fitted"]
    assert run({"a": products["a"]}, seed=5)["status"].item() == "fitted"
    assert run({"a": products["a"]}, "sectional-poisson")["status"].item() == "fitted"
    br.update_file(tmp_path / "a.nc", screen(9, "next"))
    assert "holds updates" in run({"a": products["a"]})["error"].item()
    assert br.load(tmp_path / "a.nc").data.batch_names == ["a", "next"]


def test_a_product_column_with_awkward_names_and_costs_for_each(products, example_costs, pool, tmp_path):
    names = ["../up", "Pack", "pack", "con"]
    frame = pd.concat([products["a"].to_frame().assign(product=name) for name in names])
    found = quietly(
        br.fit_many, frame, costs=dict.fromkeys(names[:3], example_costs), out=tmp_path / "f", executor=pool, seed=1
    )
    assert found["error"].tolist() == ["", "", "", "costs has no entry for 'con'."]
    assert len({path.name.casefold() for path in (tmp_path / "f").iterdir()}) == 3
    assert [path.name for path in tmp_path.iterdir()] == ["f"]


def test_a_plan_that_rests_on_the_priors_has_no_rank_and_no_recommendation(products, example_costs, pool):
    given = {"none": CASES / "screen-no-failures.csv", "few": screen(11, units=150, level=-5.6), "a": products["a"]}
    with pytest.warns(br.DataWarning, match="2 have no plan and no rank"):
        found = br.fit_many(given, costs=example_costs, executor=pool, seed=1)
    assert found.index.tolist() == ["a", "none", "few"] and found["rank"].tolist() == [1, pd.NA, pd.NA]
    assert found.loc[["none", "few"], ["best_hours", "saving", "p_loss"]].isna().all(axis=None)
    assert "no unit failed" in found.loc["none", "unranked"] and "on the priors" in found.loc["few", "unranked"]
    first, *rest = products_text(found).split("Not ranked")
    assert "best_hours" in first and " a fitted" in first and "none" not in first
    assert len(rest) == 2 and not any("best_hours" in part or "saving" in part for part in rest)


def test_which_findings_take_a_plan_out_of_the_ranking(packs_fit, risk_set_fit):
    assert why_unranked(packs_fit) == why_unranked(risk_set_fit) == ""
    assert "converge" in why_unranked(dataclasses.replace(packs_fit, warnings=(br.ConvergenceWarning("R-hat"),)))
    assert "too soon" in why_unranked(dataclasses.replace(packs_fit, checks={"p_exponential_decay": 0.0001}))
    two = screen(1, "one", units=3000).joined(screen(2, "two", units=3000, level=-4.1))
    pooled = quietly(br.SectionalWeibull(pooling="drift").fit, two, seed=1)
    assert any("drift_sd" in str(warning) for warning in pooled.warnings) and why_unranked(pooled) == ""


def test_the_escapes_are_the_fits_own(products, pool, tmp_path):
    row = br.fit_many({"a": products["a"]}, executor=pool, out=tmp_path, seed=1).loc["a"]
    expected = br.load(row["file"]).escapes().quantile([0.5, 0.05, 0.95]).values
    assert row[["escapes", "escapes_lower", "escapes_upper"]].tolist() == pytest.approx(expected)


def test_a_dead_worker_fails_only_the_job_that_always_kills_it(tmp_path):
    mark = str(tmp_path / "died")

    def square(n):
        if n == 2 or (n == 3 and not os.path.exists(mark)):
            if n == 3:
                os.mkdir(mark)
            os.kill(os.getpid(), signal.SIGKILL)
        return n * n

    with Runner(workers=2) as runner:
        found = dict(runner.run(square, enumerate(range(8))))
        assert "worker process died 2 times" in str(found.pop(2))
        assert found == {n: n * n for n in range(8) if n != 2} and os.path.exists(mark)
        assert dict(runner.run(abs, [("again", -1)])) == {"again": 1}


class Watching(ThreadPoolExecutor):
    def __init__(self):
        super().__init__(1)
        self.sent = []

    def submit(self, call):
        self.sent.append(pickle.dumps(call))
        return super().submit(call)


def test_a_rerun_sends_no_work_unless_the_file_or_the_costs_changed(products, example_costs, tmp_path):
    products["a"].to_frame().to_csv(tmp_path / "a.csv", index=False)

    def run(costs=example_costs, **options):
        with Watching() as pool:
            found = quietly(br.fit_many, tmp_path, costs=costs, out=tmp_path / "fits", executor=pool, **options)
        assert not any(b"pathlib" in message for message in pool.sent)
        return found, len(pool.sent)

    first, again = run(), run()
    assert (first[1], again[1]) == (1, 0)
    pd.testing.assert_frame_equal(again[0].assign(status=first[0]["status"]), first[0])
    assert [run(max_hours=4)[1], run(max_hours=4)[1]] == [1, 0]
    (tmp_path / "fits" / "a.nc").write_bytes(b"spoilt")
    assert "not a saved bayesrel fit" in run(max_hours=4)[0]["error"].item()


def test_a_file_that_changes_during_the_run_is_not_overwritten(products, tmp_path):
    class Interrupted(ThreadPoolExecutor):
        def submit(self, call):
            (tmp_path / "a.nc").write_bytes(b"a colleague's")
            return super().submit(call)

    with Interrupted(1) as executor:
        found = quietly(br.fit_many, {"a": products["a"]}, executor=executor, out=tmp_path, seed=1)
    assert "changed during this run" in found["error"].item() and (tmp_path / "a.nc").read_bytes() == b"a colleague's"


def test_life_products(pool):
    found = br.fit_many({"motor": br.datasets.motorettes()}, br.Arrhenius(use_temp_c=130), executor=pool, seed=1)
    assert found["Ea_lower"].item() < 0.84 < found["Ea_upper"].item() and "saving" not in found


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": br.SectionalWeibull}, "model must be"),
        ({"costs": {"setup": 5}}, "The costs lack"),
        ({"costs": "missing.toml"}, "There is no file"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"workers": 10**6}, "workers must be at most 1,000"),
        ({"workers": 1, "executor": object()}, "only one of"),
        ({"products": {}}, "no products"),
    ],
)
def test_a_mistake_common_to_all_stops_the_run_at_once(products, options, message):
    with pytest.raises(br.DataError, match=message):
        br.fit_many(**{"products": products} | options)
