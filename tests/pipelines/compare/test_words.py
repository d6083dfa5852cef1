"""What a comparison says of gaps, ranges and service."""

import re

import pytest

from parcelnet import compare_scenarios

COUNT, DAYS = "sites.count.consolidation", "timetable.deferred_days"


def text(html):
    return " ".join(re.sub(r"<style>.*?</style>|<[^>]+>", " ", html, flags=re.DOTALL).split())


def test_a_gap_is_always_a_share_of_the_dearer_cost(small, towns, stand_in, page):
    stand_in(lambda job: 1000 if job.scenario.strategy == "none" else 902)
    found = compare_scenarios(small, towns, vary={"strategy": ["none", "full"]}, workers=1)
    assert set(re.findall(r"\d+\.\d+%", text(page(found)))) == {"9.8%"}
    assert found.table["above_cheapest"][0] == pytest.approx(98 / 902)  # as released


@pytest.mark.parametrize(
    ("counts", "least", "said"),
    [
        ([8, 16, 12], 20, f"the highest {COUNT} (16)"),
        ([8, 12, 16], 3, f"the lowest {COUNT} (8)"),
        ([8, 12, 16], 11, None),
        ([1, 2, 3], 0, None),  # there can be no fewer
    ],
)
def test_a_cheapest_case_at_the_end_of_the_range_is_pointed_out(
    small, towns, stand_in, page, counts, least, said
):
    stand_in(lambda job: 100 + abs(job.scenario.sites.count.consolidation - least))
    words = text(page(compare_scenarios(small, towns, vary={COUNT: counts}, workers=1)))
    assert f"range tried, with {said}." in words if said else "range tried" not in words


def test_the_cheapest_case_does_not_hide_its_late_parcels(small, towns, stand_in, page):
    def service(job):
        share = {8: 0.92, 12: 0.99}[job.scenario.sites.count.consolidation]
        late_cost = 25 * 1000 * (1 - share)
        level = {"parcels": 1000, "promise": 1, "on_time": share, "late_cost": late_cost}
        return {"express": level | {"days": {"1": share, "2": 1 - share}}}

    stand_in(lambda job: 100 * job.scenario.sites.count.consolidation, service=service)
    found = compare_scenarios(small, towns, vary={COUNT: [8, 12]}, workers=1)
    words = text(page(found))
    assert f"Cheapest: {COUNT} = 8, but 8.0% of its express parcels are late" in words
    assert "For 400 USD a day more, case 2 delivers 99.0% of express parcels within 1 day" in words
    assert f"With lateness at its price, case 2 ({COUNT} = 12) costs least" in words
    assert found.table["late_parcels"].tolist() == pytest.approx([80, 10])
    assert found.table["express_mean_days"].tolist() == pytest.approx([1.08, 1.01])


def test_a_case_is_not_cheapest_by_leaving_parcels_unserved(small, towns, stand_in):
    def short(job):
        return float(job.scenario.sites.count.consolidation == 8)

    stand_in(lambda job: 10 - short(job), unserved=short, unserved_cost=lambda job: 5 * short(job))
    found = compare_scenarios(small, towns, vary={COUNT: [8, 12]}, workers=1)
    assert found.table["planned_total"].tolist() == [9, 10]
    assert found.cheapest == 2


def test_a_promise_is_priced_with_each_plans_own_share_on_time(small, towns, page):
    apart = towns.assign(lon=-120 + 8 * towns.index)
    scenario = small.replace({"demand.express": 0, "sites.method": "centroid", COUNT: 6})
    options = {"vary": {DAYS: [1, 30]}, "keep": 1, "sitings": 1, "workers": 1}
    found = compare_scenarios(scenario, apart, **options)
    paths = found.plans[1].paths
    late = paths["parcels"][paths["days"] > 1].sum()
    assert late > 1000
    assert found.table["deferred_on_time"].tolist() == pytest.approx([1 - late / 24_000, 1], 1e-4)
    assert found.table["express_on_time"].isna().all()
    promise = f"in 1 day costs 0 USD a day more, with {1 - late / 24_000:.1%} on time"
    assert found.cheapest == 2  # lateness is free here, and the punctual case wins the tie
    assert promise in page(found)
