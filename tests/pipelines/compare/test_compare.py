"""Comparisons: their figures against single plans, their faults, and their folder."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock
from typer.testing import CliRunner

from parcelnet import InputError, Scenario, compare_scenarios, load_plan, plan_network
from parcelnet.pipelines.cli.app import app
from parcelnet.pipelines.cli.compare import parse_vary
from parcelnet.pipelines.compare import cases, experiment
from parcelnet.pipelines.compare.solve import solve_case
from parcelnet.pipelines.store import lock
from parcelnet.pipelines.workers.resume import digest

SETTINGS = {
    "demand.express": 9000,
    "demand.deferred": 24_000,
    "sites.method": "centroid",
    "continuous.refine": False,
}
SCENARIO = Scenario(model="paper").replace(SETTINGS)
QUICK = {"continuous_only": True, "workers": 1}
HUB_COST = "terminals.hub.fixed_cost"


@pytest.fixture(scope="module")
def demand(tmp_path_factory):
    rng = np.random.default_rng(0)
    table = {"lat": rng.uniform(39, 41, 24), "lon": rng.uniform(-84, -82, 24), "area_sq_mi": 400}
    people = {"population": rng.integers(100, 9000, 24), "name": "</title><script>x</script>"}
    path = tmp_path_factory.mktemp("demand") / "zones.csv"
    pd.DataFrame(table | people).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def separate(demand, tmp_path_factory):
    plan = plan_network(SCENARIO.replace({"strategy": "none", "demand.file": str(demand)}))
    plan.save(folder := tmp_path_factory.mktemp("separate"))
    return plan, folder


@pytest.fixture(scope="module")
def strategies(demand):
    return compare_scenarios(SCENARIO, demand, keep=[1, "cheapest"], sitings=1, workers=1)


@pytest.fixture(scope="module")
def sweep(demand):
    return compare_scenarios(SCENARIO, demand, vary={HUB_COST: np.array([5, 2]) * 1000}, **QUICK)


def command(demand, out, *options):
    settings = [part for key, value in SETTINGS.items() for part in ("--set", f"{key}={value}")]
    common = [
        "--demand",
        str(demand),
        "--set",
        "model=paper",
        *settings,
        "--out",
        str(out),
        "--workers",
        "1",
    ]
    return CliRunner().invoke(app, ["compare", *common, *map(str, options)])


def test_with_no_options_the_strategies_cost_what_their_plans_do(strategies, separate):
    table, plan = strategies.table.set_index("strategy"), separate[0]
    assert table.index.tolist() == ["none", "semi", "full"]
    for stage in ("continuous", "planned"):
        for name, cost in plan.costs[stage].items():
            assert table.loc["none", f"{stage}_{name}"] == cost
        for kind, count in plan.counts[stage].items():
            assert table.loc["none", f"{stage}_count_{kind}"] == count
        saved = plan.costs[stage]["total"] - table[f"{stage}_total"]
        assert table[f"{stage}_savings"].tolist() == saved.tolist()
    assert table["planned_total"].idxmin() == strategies.scenarios[strategies.cheapest].strategy


def test_kept_plans_are_saved_beside_the_table(strategies, tmp_path):
    strategies.save(tmp_path)
    table = pd.read_csv(tmp_path / "comparison.csv", index_col="case")
    assert {path.name for path in tmp_path.glob("case-*")} == {"case-1", "case-3"}
    total = load_plan(tmp_path / "case-3").costs["planned"]["total"]
    assert total == pytest.approx(table.loc[3, "planned_total"], rel=1e-12)


def test_the_report_gives_the_saving_and_its_map_and_keeps_names_as_text(strategies, page):
    html = page(strategies)
    assert "Cheapest: full integration" in html
    assert f"{strategies.table['planned_savings'].max():,.0f} USD a day" in html
    assert "Around &lt;/title&gt;&lt;script&gt;" in html
    assert "<script" not in html
    assert "http" not in html
    for case, meaning in ((3, "In case 3"), (1, "Only in case 1")):
        marked = html.count(f"). {meaning}</title>")
        assert 0 < marked <= len(strategies.plans[case].terminals)
    assert html.count("). In case 3</title>") == len(strategies.plans[3].terminals)


def test_the_places_on_the_map_add_up_to_the_plan(demand):
    sources = cases.Shelf(demand).sources(SCENARIO)
    outcome = solve_case(experiment.Job(sources, SCENARIO, sited=True))
    assert outcome.places["cost"].sum() == pytest.approx(outcome.total)
    assert outcome.places["parcels"].sum() == pytest.approx(33_000)


def test_a_fixed_cost_of_the_one_hub_passes_straight_into_the_total(sweep):
    assert sweep.table[HUB_COST].tolist() == [5000, 2000]
    assert sweep.table["continuous_total"].diff().iloc[1] == pytest.approx(-3000)
    assert sweep.table["planned_total"].isna().all()
    assert sweep.cheapest == 2


def test_a_grid_reads_its_data_once_and_sets_each_case_against_its_own_none(
    demand, stand_in, monkeypatch
):
    reads, read = [], cases.read_sources
    monkeypatch.setattr(cases, "read_sources", lambda *a: reads.append(a) or read(*a))
    stand_in(
        lambda job: job.scenario.seed * {"none": 10, "semi": 9, "full": 7}[job.scenario.strategy]
    )
    vary = {"strategy": ["semi", "full"], "seed": [1, 2]}
    table = compare_scenarios({"a": SCENARIO, "b": SCENARIO}, demand, vary=vary, **QUICK).table
    assert table["scenario"].tolist() == list("aaaabbbb")
    assert table["continuous_savings"].tolist() == [1, 2, 3, 6] * 2
    assert len(reads) == 1


def test_unequal_volumes_are_ranked_by_the_parcel(demand):
    found = compare_scenarios(SCENARIO, demand, vary={"demand.deferred": [0, 50_000]}, **QUICK)
    assert found.table["continuous_total"].is_monotonic_increasing
    assert found.cheapest == 2


def test_every_fault_of_a_grid_is_named_before_any_case_runs(demand, stand_in):
    stand_in(lambda job: pytest.fail("a case ran"))
    vary = {"strategy": ["none", "ful"], "vehicles.van.capacity": [100, -1]}
    with pytest.raises(InputError, match=r"(?s)(?=.*ful\b)(?=.*capacity)"):
        compare_scenarios(SCENARIO, demand, vary=vary, **QUICK)
    vary = {"demand.express": [1, 0], "demand.deferred": [1, 0]}
    with pytest.raises(InputError, match=r"express = 0, demand.deferred = 0.*no parcels"):
        compare_scenarios(SCENARIO, demand, vary=vary, **QUICK)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--vary", "strategy"], "KEY=A,B,C"),
        (["--vary", "seed=1,,2"], "KEY=A,B,C"),
        (["--vary", "seed=1,1"], "given twice"),
        (["--vary", "seed=1", "--vary", "seed=2"], "given twice"),
        (["--vary", "seed=300,000,900,000"], "commas separate"),
        (["--vary", "demand.express=1,2"], "both set and varied"),
        (["--vary", "vehicles.van.capacty=1,2"], "vehicles.van.capacity"),
        (["--vary", "currency=USD,EUR"], "different currencies"),
        (["--vary", "demand.file=a.csv,b.csv"], "Drop one"),
        (["--keep", "4"], "from 1 to 3"),
        (["--outages", "--continuous-only"], "sited terminals"),
        (["--stress"], "daily_variation"),
        (["--stress", "--continuous-only"], "sited plans"),
        (["--merge", "sites.csv", "--vary", "strategy=none,full"], "cannot be varied"),
        (["one.toml", "other.toml"], r"(?s)one\.toml.*other\.toml"),
    ],
)
def test_options_that_cannot_be_used_are_refused(demand, tmp_path, options, message):
    error = command(demand, tmp_path / "out", *options).exception
    with pytest.raises(InputError, match=message):
        raise error
    assert not (tmp_path / "out").exists()


def test_commas_inside_a_value_do_not_split_it():
    assert parse_vary(["demand.states=[OH,IN],[KY]", 'currency="a,b", c', "seed=1, 2"]) == {
        "demand.states": [["OH", "IN"], ["KY"]],
        "currency": ["a,b", "c"],
        "seed": [1, 2],
    }


def test_a_failing_case_exits_1_and_the_others_are_written_and_reused(demand, tmp_path, stand_in):
    solved = []
    stand_in(lambda job: solved.append(job.scenario.seed) or 6 / (job.scenario.seed - 11))
    options = ["--vary", "seed=12,11,13", "--continuous-only", "--json"]
    result = command(demand, tmp_path, *options)
    assert result.exit_code == 1
    assert "Failed: case 2 (seed = 11): ZeroDivisionError" in result.stderr
    assert [case["continuous_total"] for case in json.loads(result.stdout)["cases"]] == [6, None, 3]
    assert pd.read_csv(tmp_path / "comparison.csv")["error"].notna().tolist() == [
        False,
        True,
        False,
    ]
    assert "Case 2 (seed = 11) failed" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "2 of 3 reused" in command(demand, tmp_path, *options).stderr
    assert solved == [12, 11, 13, 11]


@pytest.mark.parametrize(("dearer", "close"), [(1.02, True), (1.06, False)])
def test_a_lead_is_set_against_the_measured_noise(demand, page, stand_in, dearer, close):
    stand_in(
        lambda job: (
            np.exp([0, 0.01, -0.01][job.scenario.seed])
            * (dearer if job.scenario.strategy == "none" else 1)
        )
    )
    found = compare_scenarios(SCENARIO, demand, vary={"strategy": ["none", "full"]}, workers=1)
    assert found.noise == pytest.approx(2.776 * 0.01 * np.sqrt(2), rel=1e-3)  # Student's t, 4
    assert found.table["within_noise"].iloc[0] == close
    assert ("smaller than the siting noise" in page(found)) == close


def test_demand_that_varies_is_stressed_unasked(demand, tmp_path):
    result = command(
        demand, tmp_path, "--set", "strategy=full", "--set", "demand.daily_variation=.2"
    )
    assert "express fits on 95." in result.stdout or "express fits on 94.8%" in result.stdout
    days, table = (pd.read_csv(tmp_path / name) for name in ("stress.csv", "comparison.csv"))
    assert len(days) == 365
    assert table["year_overflow_days"].item() == (days["overflow"] > 0).sum() in (18, 19)
    assert "Held fixed" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_merging_a_plan_starts_from_its_cost_and_builds_nothing(separate, page):
    plan, folder = separate
    found = compare_scenarios(merge=folder, keep=2, sitings=1, workers=1)
    table = found.table.set_index("design")
    assert table.index.tolist() == ["before", "merged", "fresh"]
    assert table.loc["before", "planned_total"] == pytest.approx(
        plan.costs["planned"]["total"], 5e-3
    )
    assert table.loc["merged", "planned_savings"] > 0
    before, after = (one.terminals.set_index("id") for one in (plan, found.plans[2]))
    assert after.geometry.equals(before.geometry[after.index])
    closed = set(found.closures["id"][found.closures["closes"]])
    assert closed == set(before.index) - set(after.index) != set()
    assert f"Merging closes {len(closed)} of the {len(before)}" in page(found)


@pytest.mark.slow
def test_two_carriers_tables_merge_though_their_ids_clash(separate, demand, tmp_path):
    terminals, files = separate[0].terminals, []
    for network, own in terminals.groupby("network"):
        files.append(tmp_path / f"{network}.csv")
        own[["kind", "lat", "lon"]].assign(id=range(len(own))).to_csv(files[-1], index=False)
    found = compare_scenarios(SCENARIO, demand, merge=files, sitings=1, workers=1)
    before = found.table.set_index("design").loc["before", "planned_total"]
    assert before == pytest.approx(separate[0].costs["planned"]["total"], rel=5e-3)
    assert len(found.closures) == len(terminals)
    assert {"air:0", "ground:0"} <= set(found.closures["id"])


def test_terminals_of_no_stated_service_have_no_cost_before(separate, demand, tmp_path, stand_in):
    stand_in(lambda job: 1.0)
    separate[0].terminals[["kind", "lat", "lon"]].to_csv(tmp_path / "sites.csv", index=False)
    found = compare_scenarios(SCENARIO, demand, merge=tmp_path / "sites.csv", workers=1)
    assert found.table["design"].tolist() == ["merged", "fresh"]
    assert "before merging is not known" in found.warnings[0]


def test_a_plan_whose_demand_is_not_at_hand_is_not_merged_on_other_zones(separate, tmp_path):
    plan = separate[0]
    lost = plan.scenario.replace({"demand.file": None, "demand.states": ["RI"]})
    replace(plan, scenario=lost).save(tmp_path)
    with pytest.raises(InputError, match="made for 24 zones"):
        compare_scenarios(merge=tmp_path, workers=1)


def test_a_comparison_overwrites_neither_a_plan_nor_a_users_file(sweep, separate, tmp_path):
    with pytest.raises(InputError, match="holds a plan"):
        sweep.save(separate[1])
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(InputError, match=r"report\.html is not part of an earlier result"):
        sweep.save(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_new_comparison_removes_only_the_old_ones_tables(sweep, strategies, tmp_path, capsys):
    replace(strategies, sensitivity=pd.DataFrame({"key": ["a"]})).save(tmp_path)
    (tmp_path / "stress.csv").write_text("mine")
    sweep.save(tmp_path)
    assert not (tmp_path / "sensitivity.csv").exists()
    assert (tmp_path / "stress.csv").read_text() == "mine"
    assert len(pd.read_csv(tmp_path / "comparison.csv")) == 2
    assert "case-1 is a plan from an earlier comparison" in capsys.readouterr().err


def test_a_comparison_replaces_no_file_that_it_read(sweep, demand, tmp_path, stand_in):
    stand_in(lambda job: 1.0)
    replace(sweep, stress=pd.read_csv(demand)).save(tmp_path)
    table = tmp_path / "stress.csv"  # an earlier comparison's, which the next would remove
    before = table.read_bytes()
    with pytest.raises(InputError, match="is the demand table"):
        compare_scenarios(SCENARIO, table, **QUICK).save(tmp_path)
    with pytest.raises(InputError, match=r"stress\.csv is the plan's demand\.file"):
        raise command(table, tmp_path, "--continuous-only").exception
    assert table.read_bytes() == before


def test_a_kept_plan_does_not_replace_the_plan_that_is_merged(separate, demand, tmp_path):
    separate[0].save(tmp_path / "case-2")
    with pytest.raises(InputError, match="case-2 is a network to merge"):
        raise command(demand, tmp_path, "--merge", tmp_path / "case-2", "--keep", 2).exception


def test_a_folder_that_another_command_holds_is_refused(sweep, demand, tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "PATIENCE_SECONDS", 0.01)
    with FileLock(tmp_path / lock.LOCK):
        with pytest.raises(InputError, match="in use"):
            sweep.save(tmp_path)
        with pytest.raises(InputError, match="in use"):
            raise command(demand, tmp_path).exception
    assert not (tmp_path / "comparison.csv").exists()


@pytest.mark.slow
def test_a_changed_site_table_lane_table_or_road_file_is_another_problem(demand, tmp_path):
    def road(bend):
        line = {"type": "LineString", "coordinates": [[-84, 39], [-83, bend], [-82, 41]]}
        features = [{"type": "Feature", "properties": {}, "geometry": line}]
        return json.dumps({"type": "FeatureCollection", "features": features})

    versions = {
        "sites.file": ("sites.csv", "id,lat,lon,capacity\nA,40,-83,9e4\nB,40,-82,{}\n".format),
        "travel.table": ("lanes.csv", "origin,destination,hours\nA,B,{}e-1\n".format),
        "travel.roads": ("roads.geojson", road),
    }
    scenario = SCENARIO.replace({key: str(tmp_path / name) for key, (name, _) in versions.items()})

    def key(changed=None):
        for name, text in versions.values():
            (tmp_path / name).write_text(text(40.5 if name == changed else 40))
        job = experiment.Job(cases.Shelf(demand).sources(scenario), scenario, sited=True)
        return digest(solve_case, job)

    assert key() == key()
    assert len({key(), *(key(name) for name, _ in versions.values())}) == 4
