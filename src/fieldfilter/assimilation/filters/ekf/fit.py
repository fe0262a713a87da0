"""Search the priors, climb from several starts, and then lengthen the stretch."""

from typing import NamedTuple

import numpy as np

from fieldfilter.assimilation.filters.field_problem import SHEET_MODES, FieldProblem
from fieldfilter.assimilation.filters.fitting.evidence import Evidence, Filter
from fieldfilter.assimilation.filters.fitting.intervals import relative_deviations
from fieldfilter.assimilation.filters.fitting.scoring import Summit, climb
from fieldfilter.assimilation.filters.fitting.search import Search
from fieldfilter.assimilation.filters.journal import Journal
from fieldfilter.assimilation.models.priors import TRAVELLING_INPUT
from fieldfilter.base.errors import InputError

_FIRST_FRAMES = 150
_LENGTHENING = 3  # a frequency that is right on one stretch is still on its peak in the next
_MOST_STARTS = 6
_SAME_PLACE = 0.04  # of each prior's range
_SAME_HEIGHT = 10  # nats
# A step that gains less than this, in nats for each observation, ends a climb.
_LOOSELY, _ROUGHLY, _CLOSELY = 2e-2, 5e-4, 5e-5


class Fit(NamedTuple):
    point: np.ndarray
    was_found_once: bool  # no other start came near its evidence, so there may be a better one


def _height(summit: Summit) -> float:
    return summit.log_evidence


def _early(problem: FieldProblem) -> np.ndarray:
    """The wave of `driven` joins last, so that its fit starts from that of the field alone."""
    late = TRAVELLING_INPUT if problem.model_name == "driven" else ()
    return ~np.isin(problem.unknowns.names, late)


def _first_climb(evidence: Evidence, point: np.ndarray, journal: Journal) -> Summit:
    """The noise levels go first, or the parameters would be bent to make up for wrong ones."""
    is_level = np.arange(point.size) >= len(evidence.problem.parameters)
    if is_level.any():
        point = climb(evidence, point, journal, _LOOSELY, is_level & _early(evidence.problem)).point
    return climb(evidence, point, journal, _ROUGHLY, _early(evidence.problem))


def _completed(evidence: Evidence, search: Search, summit: Summit, journal: Journal) -> Summit:
    """A search may explain one part of the data, such as one of two waves, and switch off the rest.

    That part's parameters are then the surer half. They are held, and the others are sought again.
    """
    doubts = journal.once(relative_deviations, evidence, summit.point)[0][: search.count]
    held = np.where(doubts < np.median(doubts), summit.point[: search.count], np.nan)
    population, _ = journal.once(search.population, 0, 2, held)
    return max(summit, _first_climb(evidence, population[0], journal), key=_height)


def _agree(summits: list[Summit], parameters: int) -> bool:
    best, *others = sorted(summits, key=_height, reverse=True)
    gaps = [np.abs(other.point - best.point)[:parameters] for other in others]
    return any(gap.max() < _SAME_PLACE for gap in gaps)


def _summits(evidence: Evidence, search: Search, journal: Journal) -> list[Summit]:
    """From one search after another, until two of them lead to the best place. The best first."""
    summits: list[Summit] = []
    for seed in range(_MOST_STARTS):
        population, _ = journal.once(search.population, seed)
        summits.append(_first_climb(evidence, population[0], journal))
        if seed > 0 and not _agree(summits, search.count):
            summits[-1] = _completed(evidence, search, summits[-1], journal)
        if _agree(summits, search.count):
            break
    return sorted(summits, key=_height, reverse=True)


def fit(problem: FieldProblem, method: Filter, journal: Journal) -> Fit:
    rough = problem.resolution
    if problem.region.low.size == 2 and rough.modes.count > 1.5 * SHEET_MODES[0]:
        rough = problem.resolved(SHEET_MODES[0])
    frames = problem.frames_holding(_FIRST_FRAMES)
    evidence = Evidence(problem, method, frames, rough)
    was_found_once = False
    if np.isnan(problem.unknowns.guess[: len(problem.parameters)]).any():
        best, *others = _summits(evidence, Search(problem, rough, frames), journal)
        is_far_ahead = all(one.log_evidence < best.log_evidence - _SAME_HEIGHT for one in others)
        was_found_once = is_far_ahead and len(others) == _MOST_STARTS - 1
        summits = [best]
    else:  # these rivals differ in their slow parts, so a longer stretch must judge them
        summits = [_first_climb(evidence, start, journal) for start in problem.unknowns.starts]

    while frames < problem.fit_frames:
        frames = min(_LENGTHENING * frames, problem.fit_frames)
        if frames < problem.fit_frames or rough is not problem.resolution or len(summits) > 1:
            evidence = Evidence(problem, method, frames, rough)
            summits = [
                climb(evidence, one.point, journal, _ROUGHLY, _early(problem)) for one in summits
            ]
            summits = [max(summits, key=_height)]
    best = max(summits, key=_height)
    if rough is not problem.resolution and not _early(problem).all():
        best = climb(evidence, best.point, journal, _ROUGHLY)
    best = climb(
        Evidence(problem, method, frames, problem.resolution), best.point, journal, _CLOSELY
    )
    if not np.isfinite(best.log_evidence):
        raise InputError(
            f"The model {problem.model_name} blows up on these data, or its rates are not finite. "
            "Check its equations and their signs, and that the data are in the model's unit."
        )
    return Fit(best.point, was_found_once)
