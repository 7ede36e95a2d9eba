"""Judge the paper's claims against the results."""

import numpy as np

from phasecoupling._files import write_text
from phasecoupling_paper.claims import claims_table
from phasecoupling_paper.pages import html, markdown
from phasecoupling_paper.workflow.job import Job, run


def main(job: Job) -> None:
    inputs = dict(job.input.items())
    tables = {name: job.read_table(name) for name, path in inputs.items() if path.endswith(".csv")}
    estimates = {name: np.load(path) for name, path in inputs.items() if path.endswith(".npz")}
    table = claims_table(tables, estimates, job["claims"], job["plots.edge_threshold"])
    job.save_tables({"table": table})

    counts = ", ".join(f"{n} {verdict}" for verdict, n in table["verdict"].value_counts().items())
    introduction = (
        f"Of {len(table)} claims: {counts}. Low and high are the 5th and 95th percentiles over "
        f"seeds ({len(estimates['hamiltonian']['truth'])} for the oscillators, "
        f"{len(estimates['example']['truth'])} for the example), or the range over the sweep's "
        f"dimensions. The first two rest on: {tables['figure1_summary']['source'][0]}."
    )
    shown = table[["id", "claim", "verdict", "paper", "ours", "low", "high", "criterion"]]
    title = "The paper's claims"
    write_text(job.output.markdown, markdown(title, introduction, shown))
    write_text(job.output.page, html(title, introduction, shown, shown["verdict"] != "reproduced"))


if __name__ == "__main__":
    run(main, snakemake)  # type: ignore[name-defined]
