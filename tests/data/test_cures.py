"""A setting pasted from a message ends that message, and gives the right figure."""

import pytest

STOPS = {
    "two populations": ("zip,pop,total pop\n43215,5,7\n", "population", 5),
    "a ZIP code or a county": ("id,pop\n10001,5\n", "lat", 40.75),
    "an unknown ZIP code": ("zip,pop\n43215,95\n00000,5\n", "population", 95),
    "no service": ("zip,service,parcels\n43215,n/a,5\n44113,ground,2\n", "deferred", 7),
    "a quoted service": ('zip,service,parcels\n43215,"Box 12""",5\n', "deferred", 5),
    "a place that seems swapped": ("lat,lon,pop\n-83,40,5\n", "lat", -83),
}
WARNINGS = {
    "an earlier year": ("zip,pop2010,pop2020\n43215,5,7\n", "population", 5),
    "an unknown volume": ("zip,pop,our parcel flow\n43215,5,7\n", "deferred", 7),
    "four digits": ("postcode,pop\n2108,5\n3101,2\n", "population", 7),
}


@pytest.mark.parametrize(("table", "column", "total"), STOPS.values(), ids=STOPS)
def test_the_cure_of_a_refusal_works(read, stop, cure, table, column, total):
    setting = cure(stop(table))[0]
    assert read(table, **setting).zones[column].sum() == pytest.approx(total, abs=0.05)


@pytest.mark.parametrize(("table", "column", "total"), WARNINGS.values(), ids=WARNINGS)
def test_the_cure_of_a_warning_works_and_ends_it(read, cure, table, column, total):
    cured = read(table, **cure(read(table).warnings)[0])
    assert cured.zones[column].sum() == total
    assert not cured.warnings
