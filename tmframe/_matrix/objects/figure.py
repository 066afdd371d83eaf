"""One object, as its sites and bonds."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tmframe._brute.objects.geometry import geometry_of
from tmframe._brute.objects.pictures import picture
from tmframe._brute.objects.shapes import Shape
from tmframe._brute.objects.svg import as_svg
from tmframe._errors import InputError
from tmframe._lattices import Bond, Site
from tmframe._matrix.automaton.moves import Array
from tmframe._model.model import Bonds, Graphs, Model


@dataclass(frozen=True)
class Figure:
    """A figure is one object of a model. It prints as a picture, and draws itself in a notebook.

    Attributes:
        sites: its sites (x, y), sorted. On the plane its bounding box begins in the unit cell (0, 0).
        bonds: the pairs of sites that the rule has joined, sorted.
    """

    sites: tuple[Site, ...]
    bonds: tuple[Bond, ...]
    model: Model = field(compare=False, repr=False)

    @classmethod
    def of_sites(cls, sites: frozenset[Site], model: Model) -> "Figure":
        """Return the figure that has a bond between any two of these sites that touch."""
        bonds = (
            (site, near) for site in sites for near in sites & model.lattice.neighbours(site) if site < near
        )
        return cls(tuple(sorted(sites)), tuple(sorted(bonds)), model)

    @property
    def shape(self) -> Shape:
        """The figure as the pictures take it, which show bonds only if the sites do not imply them."""
        model = self.model
        bonded = (
            isinstance(model.definition, Bonds | Graphs)
            if model.definition
            else not model.rule.size_counts_sites
        )
        return Shape(frozenset(self.sites), frozenset(self.bonds) if bonded else None, geometry_of(model))

    def to_numpy(self) -> Array:
        """Return the sites as an array with a row (x, y) for each."""
        return np.array(self.sites, np.int64).reshape(-1, 2)

    def to_networkx(self) -> Any:
        """Return the graph of the sites and bonds."""
        try:
            import networkx
        except ImportError:
            raise InputError("This needs networkx; install it with: pip install networkx") from None
        graph = networkx.Graph()
        graph.add_nodes_from(self.sites)
        graph.add_edges_from(self.bonds)
        return graph

    def __str__(self) -> str:
        return picture(self.shape.cornered()) if self.sites else "(empty)"

    def _repr_svg_(self) -> str:
        return as_svg([(self.shape, 1)], self.model.name)
