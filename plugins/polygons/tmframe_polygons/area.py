"""The area of a polygon, in faces of the lattice."""

from functools import partial

from tmframe import Bond, InputError, Model, Payload, Site

TWICE_A_FACE = {"square": 2, "triangular": 1, "honeycomb": 18}  # in the coordinates of the sites


def enclosed(sites: frozenset[Site], bonds: frozenset[Bond], twice_a_face: int) -> int:
    """Walk round the polygon, and add up the signed areas that its bonds subtend at the origin."""
    left, total, here = set(bonds), 0, min(sites)
    while bond := next((each for each in left if here in each), None):
        left.remove(bond)
        there = bond[bond[0] == here]
        total, here = total + here[0] * there[1] - here[1] * there[0], there
    return abs(total) // twice_a_face


def for_polygons(model: Model) -> Payload:
    if model.name != "polygons":
        raise InputError(f"The payload area is for the model polygons, and not for {model.name}.")
    definition = {"area": partial(enclosed, twice_a_face=TWICE_A_FACE[model.lattice.name])}
    return Payload("area", enclosed="area", definition=definition, mirror=True, transpose=True)


AREA = Payload(
    "area",
    description="A second variable, for polygons: the faces that they enclose",
    for_model=for_polygons,
    lattices=tuple(TWICE_A_FACE),
)
