"""Judge the paper's claims against the results."""

import numpy as np
import pandas as pd

from phasecoupling._runtime.files import write_text
from phasecoupling._workflow.job import Job, run
from phasecoupling_paper.claims import claims_table, measured
from phasecoupling_paper.controls import controls_table
from phasecoupling_paper.pages import html, markdown


def main(job: Job) -> None:
    inputs = dict(job.input.items())
    tables = {name: job.read_table(name) for name, path in inputs.items() if path.endswith(".csv")}
    estimates = {
        name: dict(np.load(path)) for name, path in inputs.items() if path.endswith(".npz")
    }
    one_state, threshold = estimates.pop("one_state")["phases"][0], job["plots.edge_threshold"]
    claims = measured(tables, estimates, threshold)
    table = claims_table(claims, job["claims"])
    controls = controls_table(tables, estimates, one_state, job["claims"], threshold)
    sizes = pd.DataFrame({"id": claim.id, "reduced": claim.reduced} for claim in claims)
    job.save_tables({"table": table, "controls": controls, "sizes": sizes})

    counts = ", ".join(f"{n} {verdict}" for verdict, n in table["verdict"].value_counts().items())
    introduction = (
        f"Of {len(table)} claims: {counts}. Low and high are the 5th and 95th percentiles over "
        f"seeds ({len(estimates['hamiltonian']['truth'])} for the oscillators, "
        f"{len(estimates['example']['truth'])} for the example), or the range over the sweep's "
        f"dimensions. The first two rest on: {tables['figure1_summary']['source'][0]}."
    )
    if any(claim.reduced for claim in claims):
        warning = (
            "This is a quick or altered run, at the sizes named below, and no test of the paper."
        )
        introduction = f"{warning} {introduction}"
    outcomes = [f"{row.control}: {row.value:.3g}, {row.verdict}" for row in controls.itertuples()]
    beside = controls.assign(text=outcomes).groupby("id")["text"].agg("; ".join)
    shown = table[["id", "claim", "verdict", "paper", "ours", "low", "high", "criterion"]]
    shown.insert(7, "negative controls", table["id"].map(beside))
    title = "The paper's claims"
    write_text(job.output.markdown, markdown(title, introduction, shown))
    write_text(job.output.page, html(title, introduction, shown, shown["verdict"] != "reproduced"))


if __name__ == "__main__":
    run(main, snakemake)  # type: ignore[name-defined]
