"""The part of a check that every count of a user's plugin makes first."""

import contextlib
import hashlib
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product

from tmframe._brute.claims import check_claims
from tmframe._brute.faults import CheckError
from tmframe._brute.in_regions import compare_in_regions
from tmframe._brute.objects.definition import Definition
from tmframe._brute.objects.geometry import Geometry, geometry_of
from tmframe._brute.objects.shapes import Shape, shapes_up_to
from tmframe._brute.payloads import PayloadCheck
from tmframe._brute.replay import picks_bonds
from tmframe._brute.survey import Survey
from tmframe._errors import ModelError
from tmframe._files import user_state
from tmframe._model.model import Model
from tmframe._model.payload import Payload
from tmframe._problem.regions import Region
from tmframe._series import Series
from tmframe._version import VERSION

REGIONS = 10  # random ones, before a count in a region
LONGEST = 64  # sites of a long object
_DIRECTIONS = (1, 0), (0, 1), (1, 1), (1, -1)


def check_quickly(
    model: Model,
    payloads: Sequence[Payload],
    sites: int,
    fingerprint: str,
    say: Callable[[str], None],
    in_region: Callable[[Region], Series] | None,
) -> None:
    """Raise ModelError for a fault that small objects show, or long ones of up to so many sites.

    The small objects take seconds, so the user's state folder remembers which fingerprints have passed
    them. Before a count in a region, `in_region` counts in small ones, to compare with the definition.
    """
    subject = " with ".join([model.name, *(payload.name for payload in payloads)])
    try:
        if in_region and model.definition is not None:
            compare_in_regions(model, payloads, in_region, REGIONS)
        if not model.rule.connected:
            return
        definition = None if model.definition is None else Definition(model)
        of_bonds = definition.of_bonds if definition else picks_bonds(model.rule)
        geometry = geometry_of(model)
        size = geometry.quick[of_bonds] - 2
        smallest = shapes_up_to(size, of_bonds, geometry)
        verdicts = list(map(definition.verdict, smallest)) if definition else None
        digest = hashlib.sha256(repr((VERSION, model.lattice, fingerprint, verdicts)).encode()).hexdigest()
        memo = (state := user_state()) and state / "checked" / digest[:32]
        if not (memo and memo.exists()):
            say(f"Checking {subject} on small objects. This is done once for each version.")
            survey = Survey(model, definition, size)
            check_claims(survey)
            _check_payloads(survey, payloads)
            if memo:
                with contextlib.suppress(OSError):
                    memo.parent.mkdir(parents=True, exist_ok=True)
                    memo.touch()
        long = dict.fromkeys(_long_shapes(geometry, min(max(sites, 2), LONGEST), of_bonds))
        _check_payloads(Survey(model, None, 0, long), payloads)
    except CheckError as error:
        raise ModelError(f"{subject} cannot be counted as it is. {error}") from None


def _check_payloads(survey: Survey, payloads: Sequence[Payload]) -> None:
    for payload in payloads:
        PayloadCheck(payload, survey).check()


def _long_shapes(geometry: Geometry, sites: int, of_bonds: bool) -> Iterator[Shape]:
    """Yield paths that run straight, or turn once in the middle. They reach the far places of a count."""
    for first, second in product(_DIRECTIONS, repeat=2):
        path = [geometry.basis[0]]
        while len(path) < sites:
            dx, dy = first if 2 * len(path) < sites else second
            onward = set(geometry.around(*path[-1])).difference(path)
            path.append(max(onward, key=lambda site: (dx * site[0] + dy * site[1], site)))
        bonds = frozenset((min(pair), max(pair)) for pair in pairwise(path)) if of_bonds else None
        yield Shape(frozenset(path), bonds, geometry).cornered()
