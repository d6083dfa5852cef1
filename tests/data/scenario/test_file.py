"""The scenario file, `--set`, and the messages for their faults."""

import re
from pathlib import Path

import pytest

from parcelnet.data.errors import InputError
from parcelnet.data.scenario.file import (
    load_scenario,
    parse_value,
    scenario_keys,
    scenario_template,
)
from parcelnet.data.scenario.settings import Scenario


def faults(path, *settings):
    with pytest.raises(InputError) as caught:
        load_scenario(path and Path(path), settings)
    return str(caught.value).splitlines()


def test_the_template_is_the_defaults_and_loads_with_any_line_uncommented(write):
    template = scenario_template()
    assert load_scenario(Path(write(template, "s.toml"))) == Scenario()
    keys = list(scenario_keys())
    lines = list(re.finditer(r"^# (?=\w+ = )", template, re.MULTILINE))
    assert len(lines) == len(keys)
    assert all(description for _, _, description in keys)
    changed = [
        load_scenario(Path(write(template[: at.start()] + template[at.end() :], "s.toml")))
        != Scenario()
        for at in lines
    ]
    assert sum(changed) == sum(default is None for _, default, _ in keys)


def test_all_faults_come_in_one_message_with_their_lines(write):
    path = write('stratgy = "semi"\nexpress = 5\n[vehicles.van]\ncost_per_stop = -1\n', "s.toml")
    assert set(faults(path, "sites.hub=[100, 3]", "continuous.subregions=0", "seed")) == {
        f'{path}, line 1: Unknown key "stratgy". Did you mean "strategy"?',
        f'{path}, line 2: Unknown key "express". Did you mean "demand.express"?',
        f"{path}, line 4: vehicles.van.cost_per_stop is -1: it must be 0 or more.",
        "--set sites.hub=[100, 3]: sites.hub holds 100: it must be 90 or less.",
        "--set continuous.subregions=0: continuous.subregions is 0: it must be 1 or more.",
        '--set seed: write KEY=VALUE, as in --set strategy="semi".',
    }


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("strategy = semi", "quotes"),
        ("seed = 1,800", "1_800_000"),
        ("refine = True", "small letters"),
        ("seed = 1\nseed = 2", "twice"),
    ],
)
def test_a_line_that_is_not_toml_gets_its_cure(write, line, cure):
    (message,) = faults(write(f"\n{line}\n", "s.toml"))
    assert cure in message
    assert f"line {2 + line.count(chr(10))}:" in message


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_a_word_processor_loads(write, encoding):
    path = write('strategy = “Semi”\r\ncurrency\xa0= "€"\r\n', "s.toml", encoding)
    assert load_scenario(Path(path)) == Scenario(strategy="semi", currency="€")


def test_paths_are_relative_to_where_they_were_typed(write, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    path = write('[demand]\nfile = ".\\data\\new.csv"\n[sites]\nairports = "anywhere"', "s.toml")
    scenario = load_scenario(Path(path), ["sites.file=sites.csv"])
    assert scenario.demand.file == str(tmp_path / "data" / "new.csv")
    assert scenario.sites.file == str(tmp_path / "here" / "sites.csv")
    assert scenario.sites.airports == "anywhere"
    assert load_scenario(Path(path), demand=Path("z.csv")).demand.file == str(Path.cwd() / "z.csv")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1_000", 1000),
        (".5", 0.5),
        ("semi", "semi"),
        ("False", False),
        ("[OH, IN]", ["OH", "IN"]),
        ("{population=PMUN}", {"population": "PMUN"}),
    ],
)
def test_a_value_is_toml_or_a_bare_word(text, value):
    assert parse_value(text) == value


def test_defaults_convert_to_kilometres_and_typed_values_do_not():
    scenario = load_scenario(None, ["distance_unit=KM", "vehicles.truck.speed=50"])
    assert scenario.vehicles.van.speed == pytest.approx(Scenario().vehicles.van.speed * 1.609344)
    assert scenario.vehicles.truck.speed == 50


def test_more_terminals_than_the_limit_are_refused():
    assert "20000 or less" in faults(None, "sites.count.consolidation=20001")[0]


def test_a_missing_file_is_named(tmp_path):
    assert "absent.toml: cannot read" in faults(tmp_path / "absent.toml")[0]


@pytest.mark.parametrize(
    "typed",
    [
        *(r"data\towns.csv", r"data\new\zones.csv", r"data\users\b.csv", r"data\u2024.csv"),
        *(r"data\\towns.csv", r"data\Zones\O'Hare.csv", r"data\\2024\towns.csv"),
    ],
)
def test_a_windows_path_in_double_quotes_is_a_path(tmp_path, monkeypatch, typed):
    table = tmp_path / typed.replace("\\", "/")
    table.parent.mkdir(parents=True)
    table.touch()
    monkeypatch.chdir(tmp_path)
    for text in (f'[demand]\nfile = "{typed}" # ours', f'demand = {{ file = "{typed}" }}'):
        (tmp_path / "s.toml").write_text(text)
        assert load_scenario(tmp_path / "s.toml").demand.file == str(table)
    for setting in (f'demand.file="{typed}"', f"demand.file={typed}"):
        assert load_scenario(None, [setting]).demand.file == str(table)


def test_a_real_escape_in_a_path_still_works(tmp_path):
    (tmp_path / "s.toml").write_text('demand.file = "caf\\u00e9.csv"')
    assert load_scenario(tmp_path / "s.toml").demand.file == str(tmp_path / "café.csv")


@pytest.mark.parametrize(
    ("states", "columns"),
    [
        ('demand.states=["OH","IN"]', 'demand.columns={zip="Post Code",id=""}'),
        ("'demand.states=[OH,IN]'", "'demand.columns={zip=Post Code,id=}'"),
        ("demand.states='OH,IN'", "demand.columns={ zip = Post Code, id =  }"),
        (r"demand.states=[\"OH\",\"IN\"]", r"demand.columns={zip=\"Post Code\",id=\"\"}"),
        ("demand.states=[“OH”,“IN”]", "demand.columns={zip='Post Code',id=''}"),
    ],
)
def test_a_setting_means_the_same_however_a_shell_delivers_its_quotes(states, columns):
    demand = load_scenario(None, [states, columns]).demand
    assert (demand.states, demand.columns) == (("OH", "IN"), {"zip": "Post Code", "id": ""})
