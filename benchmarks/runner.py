"""Which benchmarks there are, and how each is run."""

import multiprocessing
import warnings
from collections.abc import Callable, Iterable, Iterator
from multiprocessing.connection import Connection

import mne

from benchmarks import commands, features, fits, questions, sampler, signals
from benchmarks.measure import Row, failed_row
from phasecoupling import DataWarning
from phasecoupling._questions import QUESTIONS

Benchmark = Callable[[], Iterable[Row]]

USUAL: list[Benchmark] = [
    signals.against_plv,
    signals.wide_band,
    questions.scan,
    questions.scan_baseline,
    questions.spectrum,
    questions.flow,
    questions.long_flow,
    questions.states,
    questions.pages,
    commands.start,
    commands.recording,
    commands.study,
    commands.real_study,
    fits.dense_100,
    fits.against_factoring,
    fits.torus,
    fits.torus_edges,
    fits.edges_256,
    fits.memory_map,
    fits.tree_1024,
    signals.amplitude_1024,
    fits.sparse_256,
    signals.sparse_amplitude_1024,
    sampler.hmc,
    sampler.sample_marginal,
    sampler.agreement,
    sampler.normaliser,
    features.of_angles,
    features.of_signals,
    features.commands,
    commands.paper,
]
# Each takes minutes, so it runs only when it is named.
LONG: list[Benchmark] = [
    fits.tree_2048,
    fits.sparse_1024,
    sampler.agreement_100,
    sampler.normaliser_256,
    commands.probe,
]
# Loaded once, before the processes part, so that no benchmark times an import.
_LOADED = [__name__, *(f"phasecoupling.{path.partition(':')[0]}" for path in QUESTIONS.values())]


def _send_rows(benchmark: Benchmark, sender: Connection) -> None:
    mne.set_log_level("error")
    warnings.simplefilter("ignore", DataWarning)
    try:
        for row in benchmark():
            sender.send(row)
    except Exception as error:
        sender.send(failed_row("The rest of this benchmark", error))


def rows_of(benchmark: Benchmark) -> Iterator[Row]:
    """As they come, from a new process, so that its peak memory and any crash are its own."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_LOADED)
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_send_rows, args=(benchmark, sender))
    process.start()
    sender.close()
    while True:
        try:
            yield receiver.recv()
        except EOFError:
            break
    process.join()
    if process.exitcode:
        yield Row("The rest of this benchmark", f"ended with status {process.exitcode}", met=False)
