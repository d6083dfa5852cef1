"""The report on a listed network, and on demand that is out of reach or unserved."""

from dataclasses import replace

from reported import embedded, island, validated, visible_text

from parcelnet.pipelines.report.render import render_report


def text_of(plan):
    return visible_text(render_report(plan, None))


def test_every_decision_is_listed_with_its_worth_and_names_stay_text():
    page, plan = render_report(island(), None), island()
    text, worth = visible_text(page), plan.changes.set_index("id")["worth"]
    assert "<b>Latina" not in page
    assert text.index("Close <b>Latina</b>. Open Florence.") < text.index("Not yet validated")
    assert f"Close <b>Latina</b> L {worth['L']:,.0f} 1,000,000" in text
    assert f"Open Florence F {worth['F']:,.0f} 2,000,000" in text
    assert f"Keep Rome R, fixed {worth['R']:,.0f}" in text
    assert [site["id"] for site in embedded(page)["marked"]["closed"]] == ["L"]


def test_a_move_is_one_decision_with_one_worth():
    other = island().changes["id"].map({"L": "F", "F": "L"})
    changes = island().changes.assign(move=other, move_worth=other.notna() * 1234.0)
    text = text_of(replace(island(), changes=changes))
    assert "Move <b>Latina</b> to Florence L to F 1,234 3,000,000" in text
    assert "Open Florence" not in text


def test_the_saving_is_given_by_day_and_year_with_payback_and_present_value():
    figures = {"saving_per_day": 5e3, "saving_per_year": 1.3e6, "today_cost": 5e4}
    figures |= {"payback_years": 3 / 1.3, "present_value": 5.72e6}
    plan = replace(island(), appraisal=island().appraisal | figures)
    assert (
        "Saving a day 5k USD against today's 50k Saving a year 1.3M USD 260 working days "
        "One-off cost 3M USD Payback 2.3 years Net present value 5.72M USD"
    ) in text_of(plan)
    free = text_of(
        replace(plan, appraisal=plan.appraisal | {"moves_free": True, "one_off_cost": 0})
    )
    assert "That saves 1.3M USD a year, with moves taken as free." in free
    assert "Payback" not in free


def test_no_saving_is_claimed_where_today_s_network_cannot_be_priced():
    unknown = dict.fromkeys(["saving_per_day", "saving_per_year", "today_cost", "present_value"])
    text = text_of(
        replace(island(), appraisal=island().appraisal | unknown | {"not_priced": "No."})
    )
    assert "cannot be priced" in text
    assert "Saving a" not in text and "That saves" not in text


def test_full_terminals_and_unserved_zones_are_named():
    plan = validated()
    zone = plan.zones.iloc[7]
    unserved = {"parcels": 600.0, "share": 0.2, "cost": 6e3}
    unserved["zones"] = [{"id": zone["id"], "name": zone["name"], "share": 0.75}]
    terminals = plan.terminals.assign(utilisation=[1.0, 0.9, *[None] * (len(plan.terminals) - 2)])
    page = render_report(replace(plan, terminals=terminals, unserved=unserved), None)
    text, data = visible_text(page), embedded(page)
    assert "=1+1 is full." in text
    assert [terminal["full"] for terminal in data["terminals"][:3]] == [True, False, False]
    assert text.index("600 more parcels a day (20.0%) are unserved") < text.index("Not yet")
    assert f"Town 7 {zone['id']} 75%" in text
    assert len(data["map"]["marks"]["unserved"]) == 1
    assert "What stays, closes and opens" not in text


def test_the_zones_that_no_day_can_reach_are_named():
    far = embedded(render_report(island(), None))["marked"]["unreachable"]
    assert [zone["name"] for zone in far] == ["Palermo"]
    assert far[0]["hours"] > 5
