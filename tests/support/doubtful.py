"""Synthetic automatic picks that are wrong as often as their confidences say, and an analyst who mends them."""

import numpy as np

from obspick.domain.event import Event
from obspick.domain.settings import Settings
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import to_ns
from obspick.workbench.context import Context
from obspick.workbench.reviewing.stakes import stakes_in
from obspick.workbench.solution.analysis import analyse
from tests.support import network, surveys

CONTEXT = Context(surveys.STATIONS, network.MODEL, Settings())


def doubtful_events(count, seed):
    """Pairs of the analyst's event and the picker's, each with 6 to 16 picks. A wrong pick is 0.2 to 1 s out."""
    random = np.random.default_rng(seed)
    for whole in surveys.events(count, seed):
        right = [whole.picks[at] for at in random.choice(len(whole.picks), random.integers(6, 17), replace=False)]
        automatic = []
        for pick in right:
            confidence = float(random.beta(4, 0.8))
            miss_s = random.choice([-1, 1]) * random.uniform(0.2, 1) * (random.random() > confidence)
            automatic.append(pick.replace(time_ns=pick.time_ns + to_ns(miss_s), automatic=True, confidence=confidence))
        yield whole.replace(picks=tuple(right)), whole.replace(picks=tuple(automatic))


def solved(event: Event, context=CONTEXT):
    return analyse(SolvedEvent(event), context, predicting=False).solved


def _km(origin):
    return np.array([*network.FRAME.to_km(origin.latitude, origin.longitude), origin.depth_km])


def distances_after_review(pairs, share, context=CONTEXT):
    """The mean distance in km from the analyst's hypocentres, once a share of the picks has been put right."""
    rights = {right.name: solved(right, context) for right, _ in pairs}
    automatic = {event.name: solved(event, context) for _, event in pairs}
    every = [(event.name, pick) for _, event in pairs for pick in event.picks]
    stakes = sorted((stake for each in automatic.values() for stake in stakes_in(each, 0.9)), reverse=True)
    orders = {
        "none": [],
        "in time": [(name, pick.id) for name, pick in every],
        "by confidence": [(name, pick.id) for name, pick in sorted(every, key=lambda item: item[1].confidence)],
        "by the queue": [(stake.event, stake.pick_id) for stake in stakes],
    }
    distances = {}
    for way, order in orders.items():
        seen, misses_km = set(order[: round(share * len(every))]), []
        for right, event in pairs:
            picks = (right.pick(p.id) if (event.name, p.id) in seen else p for p in event.picks)
            origin, goal = (
                solved(event.replace(picks=tuple(filter(None, picks))), context).origin,
                rights[event.name].origin,
            )
            if origin and goal:
                misses_km.append(np.linalg.norm(_km(origin) - _km(goal)))
        distances[way] = float(np.mean(misses_km))
    return distances


def make_automatic(bench, **changes):
    """The small network's picked event, as if a confident picker had done it; with changes by pick id."""
    automatic = {"automatic": True, "confidence": 0.95, "method": "onsets"}
    picks = tuple(pick.replace(**automatic | changes.get(pick.id, {})) for pick in network.picks())
    bench.edit_event("Pick", "picked", lambda event: event.replace(picks=picks))
