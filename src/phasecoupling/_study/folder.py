"""Keep a study's folder up to date: its cache, its answer and its provenance."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path

from phasecoupling._compare.locking import LOCKING
from phasecoupling._errors import InputError, listed
from phasecoupling._report.folder.listing import LIST, read_listing
from phasecoupling._report.folder.writer import STUDY_OWNER
from phasecoupling._report.result import Result
from phasecoupling._runtime import provenance
from phasecoupling._runtime.files import write_text
from phasecoupling._runtime.lock import holding
from phasecoupling._study.cache import MADE_FROM, Cache, as_json
from phasecoupling._study.files import OWN_FOLDER, SNAKEMAKE_LOG, answer_folder
from phasecoupling._study.runner import Cluster, run_study
from phasecoupling._study.study import Study


def update_folder(
    study: Study, folder: Path, cores: int, force: bool, cluster: Cluster | None = None
) -> Result:
    with holding(folder):
        _require_own_bookkeeping(folder, force)
        _clear_unsaved(folder)
        cache = Cache(folder, force)
        answer = replace(cache.destination(Path()), inputs=study.inputs)
        if study.measure.command != STUDY_OWNER:  # one measure's answer is not another's own
            answer = replace(answer, owner=study.measure.command, recorded={})
        answer.check(study.measure.answer_files)
        result = run_study(study, cache, cores, cluster)
        answer.write(result.files())
        _write_provenance(study, cache)
    return result


def _require_own_bookkeeping(folder: Path, force: bool) -> None:
    """The logs and the provenance are on no list, and may be another program's or command's."""
    has_run = (folder / OWN_FOLDER).exists() or (folder / "results/records").exists()
    patterns = [SNAKEMAKE_LOG, "logs/fit_member_*", "logs/report_member_*"]
    logs = [str(path) for pattern in patterns for path in folder.glob(pattern)]
    if logs and not has_run:
        raise InputError(
            f"No earlier run made these files, and the study would replace them: "
            f"{listed(logs)}. Move them away, or name another folder."
        )
    if answer_folder(folder) not in (None, ".") and not force:
        raise InputError(
            f"{folder} already holds a result of the workflow ({provenance.STUDY}). Name another "
            "folder, or add --force to replace it."
        )


def _clear_unsaved(folder: Path) -> None:
    """What a killed run was writing."""
    for place in ("results", "results/records", OWN_FOLDER):
        for path in (folder / place).glob(".partial-????????-*.json"):
            path.unlink()


def _listed_checksums(folders: Iterable[Path], root: Path) -> dict[str, str]:
    checksums = {}
    for folder in folders:
        for name, (checksum, *_) in read_listing(folder / LIST, folder).files.items():
            if name != MADE_FROM:
                checksums[(folder / name).relative_to(root).as_posix()] = checksum
    return checksums


def _write_provenance(study: Study, cache: Cache) -> None:
    """For `verify`, and for the reader. No later run of the study goes by its checksums."""
    settings = {**asdict(study.settings), **study.measure_options}
    if study.settings.measure not in LOCKING:
        settings["measure"] = study.measure.name
    made_from = {step.destination.folder: step.made_from for step in cache.in_use}
    document = {
        "format_version": provenance.FORMAT_VERSION,
        **provenance.origin(provenance.workflow_root()),
        "config": {"study": {**settings, "folder": "."}},
        "packages": provenance.package_versions(),
        "outputs": _listed_checksums([cache.folder, *made_from], cache.folder),
        "made_from": {
            folder.relative_to(cache.folder).as_posix(): note for folder, note in made_from.items()
        },
    }
    write_text(cache.folder / provenance.STUDY, as_json(document))
