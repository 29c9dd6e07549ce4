"""The process that holds a model. Only this imports SeisBench and PyTorch."""

import os
import sys
from contextlib import suppress
from typing import Any

import msgspec
import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspick.detection.learned.messages import Failure, Loaded, Samples, receive, send
from obspick.detection.learned.naming import LearnedModel
from obspick.domain.pick import phase_branch, phase_family

_TRIED_ON_FILES = ("PhaseNet", "EQTransformer", "OBSTransformer", "PhaseNetLight", "GPD", "BasicPhaseAE")
_ZERO = UTCDateTime(2000, 1, 1)


def _network(model: LearnedModel) -> Any:
    import seisbench.models

    architectures = {name.casefold(): getattr(seisbench.models, name) for name in seisbench.models.__all__}
    if model.architecture and model.architecture.casefold() not in architectures:
        raise ValueError(f"SeisBench has no architecture {model.architecture}")
    if not model.is_file:
        return architectures[model.architecture.casefold()].from_pretrained(model.weights)

    def loaded(architecture: str) -> Any:
        # With `weights_only`, a file can hold no code.
        return architectures[architecture.casefold()].load(
            model.weights, model.version, weights_only=True, map_location="cpu"
        )

    if model.architecture:
        return loaded(model.architecture)
    for architecture in _TRIED_ON_FILES:
        with suppress(RuntimeError, TypeError, KeyError):
            return loaded(architecture)
    raise ValueError(f"it is damaged, or is not of {', '.join(_TRIED_ON_FILES)}; give any other as ARCHITECTURE:FILE")


def _wave_of(label: str) -> str | None:
    """P for P, Pg and Pn. None for noise, a detection, a polarity or a reflection."""
    family = phase_family(label)
    return str(family) if family in ("P", "S") and phase_branch(label).may_be_first else None


def _probabilities(network: Any, asked: Samples) -> Samples:
    rate_hz, stream = network.sampling_rate, Stream()
    for component, values in asked.rows.items():
        header = {"station": "X", "channel": f"HH{component}", "sampling_rate": rate_hz, "starttime": _ZERO}
        stream.append(Trace(np.frombuffer(values, np.float32).copy(), header))
    times_s = stream[0].times()
    curves: dict[str, np.ndarray] = {}
    for trace in network.annotate(stream):
        if wave := _wave_of(trace.stats.channel.rpartition("_")[2]):
            curve = np.interp(times_s, trace.times(reftime=_ZERO), trace.data, left=np.nan, right=np.nan)
            curves[wave] = np.fmax(curves.get(wave, curve), curve)
    if not curves:
        raise ValueError("it gives no probability of P or S")
    return Samples({wave: curve.astype(np.float32).tobytes() for wave, curve in curves.items()})


def _failure(error: Exception) -> Failure:
    return Failure(next(iter(str(error).splitlines()), type(error).__name__))


def serve(model: LearnedModel) -> None:
    """Until obspick closes the pipe. Whatever the libraries print must not get into the answers."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    try:
        network = _network(model)
        send(answers, Loaded(float(network.sampling_rate), int(network.in_samples), network.component_order))
    except Exception as error:
        send(answers, _failure(error))
        return
    while isinstance(asked := receive(sys.stdin.buffer), Samples):
        try:
            send(answers, _probabilities(network, asked))
        except Exception as error:
            send(answers, _failure(error))


if __name__ == "__main__":
    serve(msgspec.json.decode(sys.argv[1], type=LearnedModel))
