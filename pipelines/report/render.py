"""`report.html`: the answer and the map on the first screen, and the evidence below."""

from dataclasses import replace
from importlib.metadata import version

import numpy as np
import pandas as pd
import shapely

from ...data.terms import KINDS, SERVICES, Mask
from ...discretize.decisions.sentences import change_sentences, full_sentence, unserved_sentence
from ...discretize.network import Network, travel_of
from ...validate.audit.accuracy import few_terminals
from ...validate.certificate.certify import caveat
from ...validate.result import Validation
from . import words
from .costs import cost_table, district_chart, van_test
from .fleet import fleet_rows
from .inputs import cost_basis, cost_rates, region_name, scenario_text, setting_rows
from .layers import map_data, still_map
from .page import render_page
from .projection import Projection
from .service import coverage, serving_costs, unreachable_zones, zone_costs
from .terminals import closed_sites, decision_rows, records, terminal_records
from .timetable import lane_columns, waves
from .transit import DAY_COLOURS, days_between, service_levels

GRAVITY = ("fail", "warn", "pass")


def render_report(network: Network, validation: Validation | None) -> str:
    """The whole page. It shows a damaged plan too, since that is how its failed checks are read."""
    scenario, whole = network.scenario, network
    volumes = {service: float(network.zones[service].sum()) for service in SERVICES}
    routed = validation if validation and validation.costs.get("routed") else None
    checks = validation.checks if validation else ()
    network = _placeable(network)
    projection = Projection(network.service_area, scenario.earth_radius)
    zones = zone_costs(network)
    short = {zone["id"]: zone["share"] for zone in network.unserved.get("zones", ())}
    marked = {
        "closed": closed_sites(network),
        "unreachable": unreachable_zones(network, zones),
        "unserved": zones.assign(share=zones["id"].map(short)).dropna(subset="share"),
    }
    return render_page(
        "report.html",
        words=words,
        plan=whole,
        validation=validation,
        routed=routed,
        money=scenario.currency,
        unit=scenario.distance_unit,
        region=region_name(network),
        volumes=volumes,
        parcels=sum(volumes.values()),
        counts={kind: int((whole.terminals["kind"] == kind).sum()) for kind in KINDS},
        hubs=[str(name) for name in network.terminals.query("kind == 'hub'")["name"]],
        flies=bool((network.lanes["vehicle"] == "aircraft").any()),
        on_roads=travel_of(network).on_roads,
        open_street_map=_on_open_street_map(network),
        levels=service_levels(network),
        days=days_between(network),
        day_colours=DAY_COLOURS,
        advice=change_sentences(whole),
        changes=decision_rows(network.changes),
        full=full_sentence(network),
        unserved=unserved_sentence(network.unserved, scenario),
        marked={name: records(table) for name, table in marked.items()},
        caveat=caveat(routed.certificate) if routed else "",
        few=few_terminals(network),
        van_test=routed and van_test(network, routed),
        cost_basis=cost_basis(network),
        costs=cost_table(network, routed),
        districts=routed and district_chart(routed.districts, scenario.currency),
        coverage=coverage(network),
        serving=serving_costs(zones, scenario.currency),
        fleet=routed and fleet_rows(routed.routes, scenario),
        vans=network.vans[["vans", "hours"]].sum().to_dict(),
        waves=waves(network),
        lanes=lane_columns(network),
        terminals=terminal_records(network),
        map=map_data(network, routed, zones, marked, projection),
        still=still_map(network, projection),
        checks=sorted(checks, key=lambda check: GRAVITY.index(check.status)),
        warnings=[*network.warnings, *(validation.warnings if validation else ())],
        rates=cost_rates(network),
        settings=setting_rows(scenario),
        scenario_text=scenario_text(scenario),
        version=version("parcelnet"),
    )


def _on_open_street_map(network: Network) -> bool:
    """Whether the roads are the bundled ones or an extract, which must be credited."""
    roads = network.scenario.travel.roads.lower()
    return roads == "bundled" or roads.endswith((".pbf", ".osm"))


def _placeable(network: Network) -> Network:
    """The network without the rows that a map cannot place. The audit names any such rows."""

    def located(table: pd.DataFrame) -> pd.DataFrame:
        known = np.isfinite(table[["lat", "lon"]]).all(axis=1) & table["id"].notna()
        return table[known].drop_duplicates("id").reset_index(drop=True)

    zones, terminals = located(network.zones), located(network.terminals)
    terminals = terminals[terminals["kind"].isin(KINDS)].reset_index(drop=True)
    lanes, pieces, territories = network.lanes, network.assignments, network.territories
    ids, zone_ids = pd.Index(terminals["id"]), pd.Index(zones["id"])

    def among(index: pd.Index, values: pd.Series) -> Mask:
        return np.asarray(index.get_indexer(values) >= 0)

    area = network.service_area
    if area is None or area.is_empty:
        area = shapely.multipoints(terminals[["lon", "lat"]].to_numpy()).convex_hull.buffer(0.1)
    return replace(
        network,
        service_area=area,
        zones=zones,
        terminals=terminals,
        lanes=lanes[among(ids, lanes["source"]) & among(ids, lanes["target"])],
        assignments=pieces[among(ids, pieces["terminal"]) & among(zone_ids, pieces["zone"])],
        territories=territories[among(ids, territories["terminal"])],
    )
