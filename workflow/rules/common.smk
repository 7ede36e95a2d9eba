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
from phasecoupling._workflow.config import lookup as config_value, resolve
from phasecoupling._workflow.fingerprint import code_hash
from phasecoupling._workflow.provenance import origin

# Not `configfile:`, which a module that is given a config would skip.
try:
    CONFIG = resolve(ROOT, config, workflow.overwrite_configfiles or [])
except InputError as error:
    raise WorkflowError(str(error)) from None

ENVIRONMENT = str(ROOT / "environment.yml")

FIGURE_TABLES = {
    "figure1": ["summary", "sites", "traces", "joint", "difference", "von_mises", "marginals"],
    "figure2": ["network", "joint", "differences", "marginals"],
    "figure2_kuramoto": ["network", "joint", "differences", "marginals"],
    "figure3": ["matrices", "example", "sweep"],
    "figure4": ["edges", "sites"],
}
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


def out(path):
    return (Path(CONFIG["output_dir"]) / path).as_posix()


def samples_file(name):
    return out(f"results/samples/{name}.npz")


def estimates_file(name):
    return out(f"results/estimates/{name}.npz")


def log_file(job):
    return out(f"logs/{job}.log")


def record_file(job):
    return out(f"results/records/{job}.json")


def tables(figure, names=None):
    return {
        name: out(f"results/figure_data/{figure}_{name}.csv")
        for name in names or FIGURE_TABLES[figure]
    }


def reported(path, caption, category):
    return report(
        path,
        caption=str(ROOT / f"workflow/report/{caption}.rst"),
        category=category,
        labels={"file": Path(path).name},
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


def settings(*keys):
    """The config values that a job may read. A change in one of them reruns it."""

    def values(wildcards):
        named = (key.format(**dict(wildcards.items())) for key in keys)
        return {key: config_value(CONFIG, key) for key in named}

    return values


def code(script):
    """A hash of the script and of all the library code that it reaches."""
    path = f"scripts/{script}.py"
    return lambda wildcards: {"script": path, "code_hash": code_hash(ROOT / path)}


def minutes(samples, d):
    """A generous limit for sampling or fitting: about ten times a current core's need."""
    return int(5 + samples * (d**2 + 1000) / 5e8)


def megabytes(samples, d):
    return int(800 + (16 * samples * (d + 10) + 400 * d**2) / 1e6)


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


def figure_data_records():
    fits = [*SYSTEMS.values(), *(run for run in hmc_runs() if not run.startswith("fitted"))]
    jobs = [
        "figure1_recording",
        *(f"sample_{name}" for name in [*SYSTEMS.values(), *hmc_runs()]),
        *(f"estimate_{name}" for name in fits),
        *(f"{name}_data" for name in ["figure1", *SYSTEMS, "example", "sweep", "figure4"]),
    ]
    return [record_file(job) for job in jobs]


def all_records():
    jobs = ["diagnostics", "claims", *(f"draw_{figure}" for figure in FIGURE_TABLES)]
    return figure_data_records() + [record_file(job) for job in jobs]


def all_tables():
    return [path for figure in FIGURE_TABLES for path in tables(figure).values()]


def study_targets():
    return [
        out(f"results/{kind}/{name}/{file}")
        for kind in ("recordings", "comparisons")
        for name in CONFIG[kind]
        for file in ("edges.csv", "report.html")
    ]


def default_targets():
    return [
        *(out(f"figures/{name}.{kind}") for name in FIGURE_TABLES for kind in ("pdf", "png")),
        *all_tables(),
        *(out(f"results/claims.{kind}") for kind in ("csv", "md", "html")),
        *(out(f"results/diagnostics.{kind}") for kind in ("csv", "html")),
        out("results/provenance.json"),
        *study_targets(),
    ]


def chain_size():
    return CONFIG["oscillators"]["samples"] * CONFIG["oscillators"]["seeds"], 3


def example_size():
    example = CONFIG["example"]
    return example["samples"] * example["seeds"], example["dimension"]


def batch_size(wildcards):
    d, trials = int(wildcards.d), int(wildcards.last) - int(wildcards.first) + 1
    return trials * d * max(CONFIG["sweep"]["samples_per_dimension"]), d


def grid_size():
    return CONFIG["grid"]["samples"], CONFIG["grid"]["side"] ** 2


def tree_size(wildcards):
    d = int(wildcards.d)
    return d * max(CONFIG["large_sweep"]["samples_per_dimension"]), d


def tree_estimates():
    sweep = CONFIG["large_sweep"]
    names = [f"tree_d{d}_trial{t}" for d in sweep["dimensions"] for t in range(sweep["trials"])]
    return [estimates_file(name) for name in names]


def calibration_parts():
    return [out(f"results/calibration/d{d}.csv") for d in CONFIG["calibration"]["channels"]]


def grid_settings(wildcards):
    keys = ["side", "samples", "neighbour_scale", "falloff", "offset_sd"]
    keys += ["added_links"] if wildcards.state == "1" else []
    return settings("seed", "replicate", "sampler", *(f"grid.{key}" for key in keys))(wildcards)


def source_files(path, layout):
    """A recording, the files that hold its data under the same name, and a positions table."""
    path = Path(path).expanduser()
    siblings = {".vhdr": [".eeg", ".dat", ".vmrk"], ".set": [".fdt"]}.get(path.suffix.lower(), [])
    others = [*(path.with_suffix(suffix) for suffix in siblings), Path(layout or "").expanduser()]
    return [str(path), *(str(other) for other in others if other.is_file())]


def recording_files(wildcards):
    entry = CONFIG["recordings"][wildcards.name]
    return source_files(entry["path"], entry.get("layout"))


def compared_files(wildcards):
    members = [CONFIG["recordings"][name] for name in CONFIG["comparisons"][wildcards.name]]
    return [file for entry in members for file in source_files(entry["path"], entry.get("layout"))]


def comparison_settings(wildcards):
    members = [f"recordings.{name}" for name in CONFIG["comparisons"][wildcards.name]]
    return settings("comparisons.{name}", *members)(wildcards)


def study_resource(key, default):
    """What the recordings of a job ask for, or `default`."""

    def value(wildcards):
        names = CONFIG["comparisons"].get(wildcards.name, []) + [wildcards.name]
        return max(CONFIG["recordings"].get(name, {}).get(key, 0) for name in names) or default

    return value
