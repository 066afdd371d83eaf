from tmframe import Model, Outcome, Rule, Symmetry, hookimpl


def outcomes(kink):
    yield Outcome(occupied=False)
    if any(site.live for site in kink.neighbours):
        yield Outcome(occupied=True)


def one_root(*steps):
    return lambda sites: sum(all((x - a, y - b) not in sites for a, b in steps) for x, y in sites) == 1


@hookimpl
def tmframe_models():
    rule = Rule(outcomes, start=[Outcome(occupied=True)])
    lattices = {
        "square": {"definition": one_root((1, 0), (0, 1)), "symmetry": Symmetry(transpose=True)},
        "triangular": {"definition": one_root((1, 0), (0, 1), (1, -1)), "symmetry": Symmetry(mirror=True)},
    }
    return [Model("directed", rule, lattices=lattices)]
