"""Objects beyond the reach of brute force, found by following a table through a small box.

Each is the smallest object that makes some move from some signature. So they reach cells that small
objects cannot, and they leave a bound no slack.
"""

import random
from collections.abc import Iterator
from functools import cache
from itertools import compress, product
from typing import NamedTuple

from tmframe._brute.objects.geometry import Geometry
from tmframe._brute.objects.shapes import Shape
from tmframe._brute.replay import Reader, Stop, Transition, Use, blank, site_order
from tmframe._brute.union_find import Signature
from tmframe._lattices import Site
from tmframe._rules import Kink, Outcome, Rule

_LEAST_SIDE, _MOST_SIDE = 3, 7  # of the box, which grows with the brute force
_MOST_MOVES = 20_000  # in one box
_SAMPLE = 100  # moves taken at random on each sweep, besides one for each outcome
_MOST_SITES = 24


class _Node(NamedTuple):
    """A node holds all that the moves to come depend on. The default is a complete object."""

    signature: Signature = ()
    state: int = 0
    corners: frozenset[Site] = frozenset()  # the occupied sites that have yet to be one


class _Move(NamedTuple):
    stop: Stop
    source: _Node
    transition: Transition
    target: _Node


class _Route(NamedTuple):
    """A route is some moves, with the one that was added last in front."""

    cost: int = 0
    moves: tuple[_Move, ...] = ()

    def plus(self, move: _Move) -> "_Route":
        cost = 100 * move.transition.size + move.transition.use.occupied
        return _Route(self.cost + cost, (move, *self.moves))


def larger_shapes(reader: Reader, geometry: Geometry, of_bonds: bool, beyond: int) -> list[Shape]:
    """Return some shapes of over `beyond` elements, and their images, smallest first and always the same."""
    side = max(_LEAST_SIDE, min(beyond - 1, _MOST_SIDE))
    found: dict[Shape, None] = {}
    for shape in _built(reader, geometry, of_bonds, side, _SAMPLE) + _unrestricted(geometry, of_bonds, side):
        if shape.elements > beyond and len(shape.sites) <= _MOST_SITES:
            found |= dict.fromkeys([shape, *map(shape.reflected, geometry.reflections)])
    return sorted(found, key=lambda shape: shape.elements)


@cache
def _unrestricted(geometry: Geometry, of_bonds: bool, side: int) -> list[Shape]:
    """Return shapes from a table that forbids nothing, since no table leads to what it wrongly forbids."""

    def outcomes(kink: Kink) -> Iterator[Outcome]:
        yield Outcome(occupied=False)
        choices = ({site.live, site.live and not of_bonds} for site in (*kink, kink.third))
        for lower, upper, third in product(*choices):
            yield Outcome(occupied=True, join_lower=lower, join_upper=upper, join_third=third)

    return _built(Reader(Rule(outcomes)), geometry, of_bonds, side, sample=0)


def _built(reader: Reader, geometry: Geometry, of_bonds: bool, most_side: int, sample: int) -> list[Shape]:
    found = []
    for sweep in geometry.sweeps:
        layers: list[list[tuple[_Route, _Move]]] = []
        for side in range(_LEAST_SIDE, most_side + 1):
            if (larger := _forward(reader, geometry, side, sweep)) is None:
                break
            layers = larger
        for before, after in _chosen(_through(layers), sample):
            found.append(_shape(before.moves + after.moves, geometry, of_bonds))
    return found


def _forward(
    reader: Reader, geometry: Geometry, side: int, sweep: str
) -> list[list[tuple[_Route, _Move]]] | None:
    """List each site's moves, with the cheapest route to their sources. Return None if they are too many."""
    layers, total = [], 0
    routes = {_Node(blank(geometry, side)): _Route()}
    for stop in site_order(geometry, side, side, sweep):
        x, y = geometry.unit_cell_of(stop.site)
        layer = [
            (route, move)
            for source, route in routes.items()
            for occupied in ((False, True) if x < side and 0 <= y < side else (False,))
            for move in _moves(reader, stop, source, occupied)
        ]
        if (total := total + len(layer)) > _MOST_MOVES:
            return None
        layers.append(layer)
        routes = {}
        for route, move in layer:
            if move.transition.target:
                _keep_cheaper(routes, move.target, route.plus(move))
    return layers


def _moves(reader: Reader, stop: Stop, source: _Node, occupied: bool) -> Iterator[_Move]:
    signature, state, corners = source
    later = corners - {stop.corner} | ({stop.site} if occupied and reader.sees_corner else set())
    setting = occupied, state, stop.corner in corners
    for move in reader.transitions(signature, stop.lower, len(stop.bonds), *setting):
        if move.target or move.state in reader.accepted:
            yield _Move(stop, source, move, _Node(move.target, move.state, later) if move.target else _Node())


def _through(layers: list[list[tuple[_Route, _Move]]]) -> list[tuple[_Route, _Route]]:
    """For each move that can lead to an object, find the cheapest route to it, and from it to the end."""
    found = []
    onward = {_Node(): _Route()}
    for layer in reversed(layers):
        earlier = {_Node(): _Route()}
        for before, move in layer:
            if move.target in onward:
                after = onward[move.target].plus(move)
                _keep_cheaper(earlier, move.source, after)
                found.append((before, after))
        onward = earlier
    return found


def _keep_cheaper(routes: dict[_Node, _Route], node: _Node, route: _Route) -> None:
    if node not in routes or route.cost < routes[node].cost:
        routes[node] = route


def _chosen(routes: list[tuple[_Route, _Route]], sample: int) -> list[tuple[_Route, _Route]]:
    cheapest: dict[Use, tuple[_Route, _Route]] = {}
    for before, after in sorted(routes, key=lambda halves: halves[0].cost + halves[1].cost):
        cheapest.setdefault(after.moves[0].transition.use, (before, after))
    return [*cheapest.values(), *random.Random(0).sample(routes, min(sample, len(routes)))]


def _shape(moves: tuple[_Move, ...], geometry: Geometry, of_bonds: bool) -> Shape:
    sites = frozenset(move.stop.site for move in moves if move.transition.use.occupied)
    bonds = frozenset(bond for move in moves for bond in compress(move.stop.bonds, move.transition.joins))
    return Shape(sites, bonds if of_bonds else None, geometry).cornered()
