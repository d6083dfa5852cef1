"""The airports that a region is offered, against what is known of them."""

import pandas as pd
import pytest

from parcelnet.data import bundled
from parcelnet.data.places.airports import takes_freighters
from support import shared


@pytest.fixture
def offered(load):
    def offered(places=None, choice="cargo", **demand):
        table = places and pd.DataFrame(places, columns=["lat", "lon"]).assign(population=1000)
        inputs = load(table, {"sites": {"airports": choice}}, **demand)
        return set(inputs.airports["code"]), " ".join([*inputs.warnings, *inputs.record["notes"]])

    return offered


def cargo_codes():
    return set(bundled.airports().loc[takes_freighters, "code"])


def test_the_worlds_freight_hubs_take_freighters_and_resort_and_training_strips_do_not():
    assert {"MEM", "SDF", "LEJ", "LGG", "EMA", "CGN", "VIT", "HKG", "BOG", "NBO"} <= cargo_codes()
    assert not {"ASE", "TEX", "TNT"} & cargo_codes()  # Aspen, Telluride, the Everglades


def test_most_real_gateways_take_freighters():
    gateways = set(pd.read_csv(shared("carriers/air_gateways.csv"))["code"])
    assert len(gateways & cargo_codes()) >= 0.85 * len(gateways)


def test_cargo_airports_are_some_of_the_real_ones(offered):
    cargo, real = (offered(choice=choice, states=["OH"])[0] for choice in ("cargo", "real"))
    assert {"CLE", "CVG", "LCK"} <= cargo < real


@pytest.mark.parametrize("choice", ["cargo", "real"])
def test_a_country_between_the_zones_lends_no_airport(offered, choice):
    codes, _ = offered([(40.4, -3.7), (36.5, -6.2), (42.2, -8.7), (28.0, -15.5)], choice)
    assert {"MAD", "LPA"} <= codes
    assert set(bundled.airports().set_index("code")["country"][list(codes)]) == {"ES"}


def test_an_overseas_territory_has_its_own_airport(offered):
    assert "RUN" in offered([(-21.0, 55.5)])[0]


def test_a_region_that_cargo_airports_do_not_cover_is_offered_lesser_ones_by_name(offered):
    codes, said = offered(states=["WY"])
    lesser = codes - cargo_codes()
    assert "CPR" in codes and lesser
    assert all(code in said for code in lesser)


def test_a_town_without_an_airport_is_offered_its_own_countrys_nearest(offered):
    codes, said = offered([(47.76, 8.84)])  # Singen, which is nearer to Zurich than to Stuttgart
    assert "ZRH" not in codes
    assert codes <= {"FDH", "FMM", "STR"}
    assert "No bundled airport" not in said
