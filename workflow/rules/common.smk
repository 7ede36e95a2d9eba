# The configuration, and the helpers that every rule uses.

import os
import sys
from pathlib import Path

ROOT = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parent.parent

# A checkout runs its own library, whatever else is installed.
if (ROOT / "src/phasecoupling").is_dir():
    sys.path.insert(0, str(ROOT / "src"))
    search_path = [str(ROOT / "src"), os.getenv("PYTHONPATH")]
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, search_path)))

from snakemake.exceptions import WorkflowError

from phasecoupling._errors import InputError
from phasecoupling._readers.bids_names import sidecars
from phasecoupling_paper.workflow.config import lookup as config_value, resolve
from phasecoupling_paper.workflow.fingerprint import code_hash
from phasecoupling_paper.workflow.provenance import origin
from phasecoupling_paper.workflow.study import ANSWER_FILES, with_study

# Not `configfile:`, which a module that is given a config would skip.
try:
    CONFIG = with_study(resolve(ROOT, config, workflow.overwrite_configfiles or []))
except InputError as error:
    raise WorkflowError(str(error)) from None

ENVIRONMENT = str(ROOT / "environment.yml")
SMALL = {"runtime": 5, "mem_mb": 1000, "disk_mb": 1000}
LONG = {"runtime": 120, "mem_mb": 2000, "disk_mb": 1000}

FIGURE_TABLES = {
    "figure1": ["summary", "sites", "traces", "joint", "difference", "von_mises", "marginals"],
    "figure2": ["network", "joint", "differences", "marginals"],
    "figure2_kuramoto": ["network", "joint", "differences", "marginals"],
    "figure3": ["matrices", "example", "sweep"],
    "figure4": ["edges", "sites"],
}
FIXED_TABLES = [
    "figure2_network",
    "figure3_matrices",
    "figure3_example",
    "figure3_sweep",
    "figure4_edges",
]
SYSTEMS = {"figure2": "hamiltonian", "figure2_kuramoto": "kuramoto"}


wildcard_constraints:
    d=r"\d+",
    first=r"\d+",
    last=r"\d+",
    trial=r"\d+",
    state="0|1",
    system="hamiltonian|kuramoto",
    figure="figure2|figure2_kuramoto",
    name=r"[^/]+",
    part="example|state0|state1",
    choice="hermitian|scale",


def out(path):
    return (Path(CONFIG["output_dir"]) / path).as_posix()


class ProvisionalTarget(str):
    """Snakemake makes the next rule its default for as long as the default is false."""

    def __bool__(self):
        return False


HOST_HAS_TARGET = bool(workflow.default_target)


def yield_default_target():
    """As a module, `all` is the default only if the host defines no rule, before or after."""
    if not HOST_HAS_TARGET and workflow.default_target:
        workflow.default_target = ProvisionalTarget(workflow.default_target)


def report_opening():
    made = Path(out("results/overview.rst")).absolute()
    return str(made if made.is_file() else ROOT / "workflow/report/overview.rst")


def samples_file(name):
    return out(f"results/samples/{name}.npz")


def estimates_file(name):
    return out(f"results/estimates/{name}.npz")


def logs(job):
    """A job's messages, and its record: the code, settings and files that its rule declares."""
    return {"text": out(f"logs/{job}.log"), "record": out(f"results/records/{job}.json")}


def tables(figure, names=None):
    return {
        name: out(f"results/figure_data/{figure}_{name}.csv")
        for name in names or FIGURE_TABLES[figure]
    }


def supplement(name):
    return out(f"results/figure_data/supplement/{name}.csv")


def reported(path, caption, category):
    return report(
        path,
        caption=str(ROOT / f"workflow/report/{caption}.rst"),
        category=category,
        labels={"file": ("" if Path(path).suffix != ".csv" else "table ") + Path(path).name},
    )


def figure_data(figure, names=None, category=None):
    category = category or figure.replace("figure", "Figure ")
    return {
        name: reported(path, "figure_data", category)
        for name, path in tables(figure, names).items()
    }


def figure_files(figure, caption=None, category=None):
    category = category or figure.replace("figure", "Figure ")
    return {
        "pdf": out(f"figures/{figure}.pdf"),
        "png": reported(out(f"figures/{figure}.png"), caption or figure, category),
    }


def tracked(script, *keys):
    """All that reruns a job: its script, the library code that it reaches, and its settings.

    `keys` are the config values that it may read, or functions of the wildcards that list them.
    """
    path = f"scripts/{script}.py"
    if not (ROOT / path).is_file():
        raise WorkflowError(
            f"The script {ROOT / path} is missing. Restore it from git, or install again."
        )

    def settings(wildcards):
        listed = [name for key in keys for name in (key(wildcards) if callable(key) else [key])]
        named = (key.format(**dict(wildcards.items())) for key in listed)
        return {key: config_value(CONFIG, key) for key in named}

    return {
        "settings": settings,
        "code": lambda wildcards: {"script": path, "code_hash": code_hash(ROOT / path)},
    }


def sized(size):
    """Resources for sampling or fitting. The time is about ten times a current core's need."""

    def minutes(wildcards):
        samples, d = size(wildcards)
        return int(5 + samples * (d**2 + 1000) / 5e8)

    def megabytes(wildcards):
        samples, d = size(wildcards)
        return int(800 + (16 * samples * (d + 10) + 400 * d**2) / 1e6)

    return {**SMALL, "runtime": minutes, "mem_mb": megabytes}


def sweep_batches():
    sweep = CONFIG["sweep"]
    trials, size = sweep["trials"], sweep["trials_per_job"]
    return [
        f"sweep_d{d}_trials{first}-{min(first + size, trials) - 1}"
        for d in sweep["dimensions"]
        for first in range(0, trials, size)
    ]


def hmc_runs():
    fitted = [f"fitted_{system}" for system in SYSTEMS.values()]
    return [*fitted, "example", *sweep_batches(), "grid_state0", "grid_state1"]


def all_tables():
    return [path for figure in FIGURE_TABLES for path in tables(figure).values()]


def answer_files():
    return [out(f"{CONFIG['study']['folder']}/{name}") for name in ANSWER_FILES]


def study_targets():
    return answer_files() * bool(CONFIG["members"]) + [
        out(f"results/{kind}/{name}/{file}")
        for kind in ("recordings", "comparisons")
        for name in CONFIG[kind]
        for file in ("edges.csv", "report.html")
    ]


def study_provenance():
    return [out("results/study_provenance.json")] if study_targets() else []


def results():
    return [
        *(out(f"figures/{name}.{kind}") for name in FIGURE_TABLES for kind in ("pdf", "png")),
        *all_tables(),
        *(out(f"results/claims.{kind}") for kind in ("csv", "md", "html")),
        out("results/controls.csv"),
        *(out(f"results/diagnostics.{kind}") for kind in ("csv", "html")),
    ]


def fitted_size(wildcards):
    return CONFIG["oscillators"]["model_samples"], 3


def chain_size(wildcards):
    return CONFIG["oscillators"]["samples"] * CONFIG["oscillators"]["seeds"], 3


def example_size(wildcards):
    example = CONFIG["example"]
    return example["samples"] * example["seeds"], example["dimension"]


def batch_size(wildcards):
    d, trials = int(wildcards.d), int(wildcards.last) - int(wildcards.first) + 1
    return trials * d * max(CONFIG["sweep"]["samples_per_dimension"]), d


def grid_size(wildcards):
    return CONFIG["grid"]["samples"], CONFIG["grid"]["side"] ** 2


def tree_size(wildcards):
    d = int(wildcards.d)
    return d * max(CONFIG["large_sweep"]["samples_per_dimension"]), d


def tree_estimates():
    sweep = CONFIG["large_sweep"]
    names = [f"tree_d{d}_trial{t}" for d in sweep["dimensions"] for t in range(sweep["trials"])]
    return [estimates_file(name) for name in names]


def fixed_tables(script, *names):
    return {name: out(f"results/fixed/{script}_{name}.csv") for name in names}


def reading_parts():
    readings = CONFIG["readings"]
    choices = [("hermitian", h) for h in readings["hermitian"]]
    choices += [("scale", scale) for scale in readings["grid_scale"]]
    return [
        out(f"results/readings/{choice}_{value}_thinning{thinning}.csv")
        for choice, value in choices
        for thinning in readings["thinning"]
    ]


def calibration_parts():
    return [out(f"results/calibration/d{d}.csv") for d in CONFIG["calibration"]["channels"]]


def real_study():
    """The table of real recordings that the calibration may draw on, if it is there."""
    table = CONFIG["calibration"]["real_study"]
    return [str(ROOT / table)] if table and (ROOT / table).is_file() else []


def real_study_if_needed(wildcards):
    return real_study() if wildcards.scenario.startswith("real") else []


def scenario_parts(kind):
    names = CONFIG["calibration"]["scenarios"][kind]
    possible = [name for name in names if real_study() or not name.startswith("real")]
    return [out(f"results/calibration/{kind}_{name}.csv") for name in possible]


def grid_settings(wildcards):
    keys = ["side", "samples", "neighbour_scale", "falloff", "offset_sd"]
    keys += ["added_links"] if wildcards.state == "1" else []
    return ["seed", "replicate", "sampler", *(f"grid.{key}" for key in keys)]


def source_files(path, layout):
    """A recording, the files that hold its data under the same name, its sidecars and its layout."""
    path = Path(path).expanduser()
    siblings = {".vhdr": [".eeg", ".dat", ".vmrk"], ".set": [".fdt"]}.get(path.suffix.lower(), [])
    others = [*(path.with_suffix(suffix) for suffix in siblings), Path(layout or "").expanduser()]
    others += sidecars(path).values()
    return [str(path), *(str(other) for other in others if other.is_file())]


def recording_files(wildcards):
    entry = CONFIG["recordings"][wildcards.name]
    return source_files(entry["path"], entry.get("layout"))


def compared_files(wildcards):
    members = [CONFIG["recordings"][name] for name in CONFIG["comparisons"][wildcards.name]]
    return [file for entry in members for file in source_files(entry["path"], entry.get("layout"))]


def comparison_settings(wildcards):
    members = [f"recordings.{name}" for name in CONFIG["comparisons"][wildcards.name]]
    return ["comparisons.{name}", *members]


def study_resource(key, default):
    """What the recordings of a job ask for, or `default`."""

    def value(wildcards):
        names = CONFIG["comparisons"].get(wildcards.name, []) + [wildcards.name]
        return max(CONFIG["recordings"].get(name, {}).get(key, 0) for name in names) or default

    return value


def member_files(wildcards):
    entry = CONFIG["members"][wildcards.name]
    return source_files(entry["path"], entry.get("layout"))


def member_folders():
    return [out(f"results/study/{name}") for name in CONFIG["members"]]


def regions_file(wildcards):
    return [os.path.expanduser(path) for path in [CONFIG["study"]["regions"]] if path]


def answer_megabytes(wildcards):
    """It holds every fit, and a fit is no larger than its recording."""
    return int(2000 + sum(entry["stamp"][0] for entry in CONFIG["members"].values()) / 1e6)
