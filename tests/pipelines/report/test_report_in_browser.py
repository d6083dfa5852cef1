"""The report in headless Chromium, with the network off."""

import shutil
from contextlib import contextmanager
from dataclasses import replace

import pytest
from reported import AWKWARD_NAMES, across_the_date_line, failed, island, one_zone, validated

from parcelnet.pipelines.report.render import render_report
from parcelnet.pipelines.report.transit import DAY_COLOURS

pytestmark = pytest.mark.slow

playwright = pytest.importorskip("playwright.sync_api", reason="needs the playwright package")
expect = playwright.expect

READ_BACK = "willReadFrequently"  # advice that the tests bring on by reading pixels
PICTURE = "document.getElementById('map').toDataURL()"
COLOURS = """() => {
  const map = document.getElementById('map');
  const { data } = map.getContext('2d').getImageData(0, 0, map.width, map.height);
  return new Set(new Uint32Array(data.buffer)).size;
}"""

# Where a terminal is on the screen, worked out from the page's data and the map's margin.
PIXEL = """id => {
  const { map, terminals } = JSON.parse(document.getElementById('report-data').textContent);
  const box = document.getElementById('map').getBoundingClientRect();
  const [left, top, right, bottom] = map.bounds, margins = 2 * Math.min(22, box.width / 40);
  const [width, height] = [right - left, bottom - top];
  const scale = Math.min((box.width - margins) / width, (box.height - margins) / height);
  const [x, y] = map.places[terminals.findIndex((terminal) => terminal.id === id)];
  return {
    x: box.width / 2 + scale * (x - left - width / 2),
    y: box.height / 2 + scale * (y - top - height / 2),
  };
}"""
COMMONEST_AROUND = """([{ x, y }, colours]) => {
  const context = document.getElementById('map').getContext('2d');
  const { data } = context.getImageData(x - 25, y - 25, 50, 50);
  const hex = (bytes) => [...bytes].map((byte) => byte.toString(16).padStart(2, '0')).join('');
  const found = Array.from({ length: 2500 }, (_, i) => '#' + hex(data.slice(4 * i, 4 * i + 3)));
  const counts = colours.map((colour) => found.filter((other) => other === colour).length);
  return Math.max(...counts) ? counts.indexOf(Math.max(...counts)) + 1 : null;
}"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("needs chromium on the PATH to drive the report")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@pytest.fixture
def open_report(browser, tmp_path):
    """Open a plan's report. A console message, an error or a request for anything else fails."""
    complaints, contexts = [], []

    def opened(plan, width=1100, **options):
        file = tmp_path / "report.html"
        file.write_text(render_report(plan, plan.validation), encoding="utf-8")
        size = {"width": width, "height": 720}
        contexts.append(browser.new_context(offline=True, viewport=size, **options))
        page = contexts[-1].new_page()
        page.on("console", lambda said: READ_BACK in said.text or complaints.append(said.text))
        page.on("pageerror", lambda error: complaints.append(error.stack))
        page.on("request", lambda sent: sent.url == file.as_uri() or complaints.append(sent.url))
        page.goto(file.as_uri())
        return page

    yield opened
    for context in contexts:
        context.close()
    assert complaints == []


@contextmanager
def changing_the_map(page):
    before, drawn = page.evaluate(PICTURE), page.get_attribute("#map", "data-drawn")
    yield
    expect(page.locator("#map")).not_to_have_attribute("data-drawn", drawn)
    assert page.evaluate(PICTURE) != before


def column(page, number):
    return page.locator(f"#terminal-table tbody tr > :nth-child({number})").all_inner_texts()


def days_shown(page, terminal):
    """The days that the colour around a terminal stands for."""
    return page.evaluate(COMMONEST_AROUND, [page.evaluate(PIXEL, terminal), DAY_COLOURS])


def facts(panel):
    return dict(zip(*(panel.locator(t).all_inner_texts() for t in ("dt", "dd")), strict=True))


def test_choosing_a_terminal_colours_the_map_by_its_days_in_transit(open_report):
    page = open_report(island())
    assert days_shown(page, "R") is None
    page.locator("#map").click(position=page.evaluate(PIXEL, "R"))
    # Florence is three hours from Rome, and Sardinia lies beyond a night's ferry.
    assert [days_shown(page, terminal) for terminal in "RFS"] == [1, 1, 2]
    legend = page.locator("#days-legend")
    expect(legend).to_contain_text("Express from Rome")
    expect(legend).to_contain_text("2 days (15%)")  # Sardinia has 250 of 1,651 people
    page.get_by_label("Terminal for days in transit").select_option(label="Oristano · S")
    assert [days_shown(page, terminal) for terminal in "RFS"] == [2, 2, 1]
    page.keyboard.press("Escape")
    assert days_shown(page, "R") is None
    expect(page.locator("#chosen")).to_be_hidden()


def test_the_days_follow_the_service_and_the_direction(open_report):
    paths = island().paths
    slow = (paths["origin"] + paths["destination"] + paths["service"]) == "FRdeferred"
    page = open_report(replace(island(), paths=paths.assign(days=paths["days"].mask(slow, 4))))
    page.get_by_label("Terminal for days in transit").select_option(label="Rome · R")
    found = []
    for label in ("to", "Deferred", "from"):
        page.get_by_label(label, exact=True).check()
        found.append(days_shown(page, "F"))
    assert found == [1, 4, 1]


def test_a_terminal_named_as_late_leads_to_its_timetable(open_report):
    page, plan = open_report(island(), width=390), island()
    page.locator("#late").get_by_role("button", name="Oristano").click()
    panel = page.locator("#chosen")
    assert facts(panel)["Cut-off"] == plan.terminals.set_index("id").at["S", "cutoff"]
    lane = plan.lanes.set_index(["source", "target"]).loc["S", "R"]
    row = panel.get_by_label("Departures").get_by_role("row", name="Rome")
    hours = plan.paths.query("origin == 'S' and destination == 'R'")["hours"].max()
    midnights = int((18 + hours) // 24)
    assert row.locator("td").all_inner_texts() == ["18:00", f"{lane['arrives']}+{midnights}"]
    expect(panel.get_by_label("Arrivals").locator("tbody tr")).to_have_count(2)
    links = [link.bounding_box() for link in page.locator("nav a").all()]
    assert len(links) == 8 and all(box["x"] + box["width"] <= 390 for box in links)
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_roads_crossings_and_closed_sites_are_on_the_map(open_report):
    page = open_report(island())
    for label in ("Main roads", "Sea crossings", "Opens or closes", "Beyond a van's day"):
        with changing_the_map(page):
            page.get_by_label(label).click()
    page.locator("#changes").get_by_role("button", name="<b>Latina</b>").click()
    worth = island().changes.set_index("id").at["L", "worth"]
    assert facts(page.locator("#chosen")) == {"Decision": f"Close, worth {worth:,.0f} USD a day"}


def test_the_map_is_drawn_and_every_switch_changes_it(open_report):
    page = open_report(validated())
    assert page.evaluate(COLOURS) > 100
    switches = page.locator("#layers input").all()
    assert len(switches) == 15
    for switch in switches:
        with changing_the_map(page):
            switch.click()
    expect(page.get_by_label("Terminal density")).not_to_be_checked()  # one shading at a time
    expect(page.locator("#legend")).to_contain_text("Cost to serve, € a parcel")


def test_the_map_zooms_pans_and_returns(open_report):
    page = open_report(validated())
    whole = page.evaluate(PICTURE)
    with changing_the_map(page):
        page.mouse.move(700, 200)
        page.mouse.wheel(0, -300)
    with changing_the_map(page):
        page.mouse.down()
        page.mouse.move(760, 260)
        page.mouse.up()
    with changing_the_map(page):
        page.keyboard.press("ArrowRight")
    with changing_the_map(page):
        page.get_by_label("Show the whole region").click()
    assert page.evaluate(PICTURE) == whole


def test_pointing_at_a_terminal_shows_its_name_parents_volumes_vehicles_and_cost(open_report):
    plan = validated()
    page = open_report(plan)
    terminal = plan.terminals.query("kind == 'consolidation'").iloc[1]
    page.get_by_label("Air hub").uncheck()  # its star would lie on top
    with changing_the_map(page):
        page.get_by_role("button", name=terminal["name"], exact=True).last.click()
    details = page.locator("#details")
    expect(page.locator("#chosen h3")).to_have_text(terminal["name"])
    page.keyboard.press("Escape")
    page.locator("#map").hover(position=page.evaluate(PIXEL, terminal["id"]))
    expect(details.locator("h3")).to_have_text(terminal["name"])
    shown = facts(details)
    assert shown["Its airport"].endswith(f" · {terminal['airport']}")
    assert shown["Its breakbulk"].endswith(f" · {terminal['breakbulk']}")
    assert shown["Delivered"] == f"{terminal['delivered']:,.0f} parcels a day"
    assert shown["Own cost"] == f"{terminal['cost']:,.0f} € a day"
    assert {"Vans", "Delivery tours", "Unloads", "Loads"} <= shown.keys()


def test_the_table_sorts_and_searches_and_keeps_names_as_text(open_report):
    page, terminals = open_report(validated()), validated().terminals
    assert set(AWKWARD_NAMES) <= set(column(page, 1))
    assert page.title() != "ran"
    costs = [f"{cost:,.0f}" for cost in sorted(terminals["cost"])]
    for expected in (costs[::-1], costs):
        page.get_by_role("button", name="Own cost").click()
        assert column(page, 10) == expected
    page.get_by_label("Kind of terminal").select_option("breakbulk")
    assert set(column(page, 2)) == set(terminals.query("kind == 'breakbulk'")["id"])
    page.get_by_label("Kind of terminal").select_option("")
    page.get_by_label("Search the terminals").fill("KOLN")
    assert column(page, 1) == [AWKWARD_NAMES[-1]]


@pytest.mark.parametrize("plan", [one_zone, across_the_date_line, failed])
def test_unusual_plans_draw_every_layer_and_fit_a_phone(open_report, plan):
    page = open_report(plan(), width=360)
    page.evaluate("for (const box of document.querySelectorAll('#layers input')) box.click()")
    assert page.evaluate(COLOURS) > 20
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert len(column(page, 1)) == len(plan().terminals)


def test_separate_networks_have_a_switch_for_each_set_of_territories(open_report):
    page = open_report(across_the_date_line())
    for label in ("Express terminals", "Deferred terminals"):
        with changing_the_map(page):
            page.get_by_label(label).click()


def test_the_answer_and_the_map_fit_the_first_printed_page(open_report):
    page = open_report(validated(), width=688)  # A4 less its margins
    page.emulate_media(media="print")
    box = page.locator("#overview").bounding_box()
    assert box["y"] + box["height"] < 950  # the height of a letter page less its margins
    assert page.evaluate("document.documentElement.scrollWidth") == 688


def test_a_reader_without_scripts_gets_a_still_map(open_report):
    expect(open_report(validated(), java_script_enabled=False).locator(".still")).to_be_visible()
