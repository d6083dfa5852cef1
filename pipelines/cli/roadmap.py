"""`parcelnet roadmap`."""

from pathlib import Path

from .options import Demand, Json, Out, ScenarioFile, Scheduler, Settings, Workers


def roadmap(
    scenario: ScenarioFile = None,
    demand: Demand = None,
    settings: Settings = None,
    out: Out = Path("roadmap"),
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Say which terminal opens or closes in which year, as demand grows."""
    from ...data.load import load_inputs
    from ...data.scenario.file import load_scenario
    from ..roadmap.files import require_roadmap_folder, save_roadmap
    from ..roadmap.result import make_roadmap
    from ..roadmap.summary import summary_json, summary_text
    from ..roadmap.words import cautions
    from ..store.guards import files_read
    from ..workers.runner import open_runner
    from .console import progress_bar, tell, tell_input

    loaded = load_scenario(scenario, settings or [], demand)
    reads = files_read(loaded, scenario_files=[scenario])
    require_roadmap_folder(out, reads)
    with progress_bar() as progress:
        progress("Reading the demand", 0, 1)
        inputs = load_inputs(loaded)
        tell_input(inputs.record)
        with open_runner(workers, scheduler, progress, resume=True) as run:
            made = make_roadmap(inputs, run)
            progress("Writing the roadmap", 0, 1)
            save_roadmap(made, out, reads)
    tell("Warning", [*inputs.warnings, *cautions(made)])
    print(summary_json(made, out) if as_json else summary_text(made, out))
