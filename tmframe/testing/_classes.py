"""The counts up to symmetry against the surveyed objects, class by class."""

from collections import Counter
from collections.abc import Callable, Sequence

from tmframe._brute.faults import CheckError
from tmframe._brute.payloads import PayloadCheck
from tmframe._brute.survey import Survey
from tmframe._brute.symmetric import canonical, class_of
from tmframe._errors import InputError, ModelError
from tmframe._model.origin import on_trust
from tmframe._model.payload import Payload
from tmframe._problem.equivalence import CLASSES, Equivalence
from tmframe._problem.problem import Problem
from tmframe._problem.technique import DEFAULT_TECHNIQUE


def compare_classes(
    survey: Survey,
    checks: Sequence[PayloadCheck],
    payloads: Sequence[Payload],
    limit: int,
    say: Callable[[str], None],
) -> bool:
    """Compare the free objects of each class with brute force, if the model can be counted so."""
    from tmframe._runs.preflight import plan_for
    from tmframe._runs.symmetric.result import small_result

    problem = Problem(
        on_trust(survey.model), limit, tuple(map(on_trust, payloads)), equivalence=Equivalence(CLASSES)
    )
    try:
        series = small_result(plan_for(problem, DEFAULT_TECHNIQUE), say)
    except ModelError as error:
        raise CheckError("symmetry", str(error)) from error
    except InputError:
        return False
    found = {
        (key, name): value
        for key, row in series.rows.items()
        for name, value in zip(series.columns, row, strict=True)
    }
    expected = _surveyed(survey, checks, limit)
    for key, name in sorted({*found, *expected}):
        if (value := found.get((key, name), 0)) != expected[key, name]:
            raise CheckError(
                "symmetry",
                f"By symmetry class, the column {name} has {value} instead of {expected[key, name]} at "
                f"n = {key[0]}, compared with brute force. Please report it as a fault in tmframe.",
            )
    return True


def _surveyed(
    survey: Survey, checks: Sequence[PayloadCheck], limit: int
) -> Counter[tuple[tuple[int, ...], str]]:
    """Add up the objects whose shape is the first of its canonical form."""
    totals = Counter[tuple[tuple[int, ...], str]]()
    firsts: dict[object, object] = {}
    for built in (each for each in survey.objects if survey.model.least_size <= each.size <= limit):
        shape = built.shape._replace(bonds=built.bonds)
        if firsts.setdefault(canonical(shape), shape) == shape:
            variables = (each.values[built][name] for each in checks for name in each.payload.variables)
            key, name = (built.size, *built.adds, *variables), class_of(shape)
            totals[key, name] += built.ways
            for each in checks:
                for column in each.columns:
                    totals[key, f"{column}-{name}"] += built.ways * each.values[built][column]
    return totals
