"""Where a command's result goes, and the checks that writing it there destroys nothing."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from tmframe._errors import InputError, RunError, TmframeError
from tmframe._files import check_writable, descriptor_of, rescue, write_atomically
from tmframe._series import Series, check_format, one_line, read_series
from tmframe._series.reading.reader import holds_numbers
from tmframe._series.writing.formats import BFILES, bfile_terms

if TYPE_CHECKING:
    from tmframe._engine.plan import Plan

FileName = str | os.PathLike[str]

_WHAT_IS_COUNTED = (
    "model",
    "parameters",
    "lattice",
    "box",
    "width",
    "cylinder",
    "region",
    "required",
    "kinds",
    "sizes",
    "symmetry",
    "wall",
)
_PREVIEW_SIZE, _PREVIEW_STEPS = 10, 1_000_000


class Destination:
    """A series goes to the file that `-o` names, or else to standard output, in a chosen format.

    A file that holds a series is replaced only by a result that holds all of it.
    """

    def __init__(
        self,
        output: str | None,
        format: str | None,
        inputs: Iterable[FileName] = (),
        run_dir: FileName | None = None,
    ) -> None:
        self.path = None if output == "-" else output
        self.format = format or ("table" if self.path is None and sys.stdout.isatty() else "rows")
        check_format(self.format, ("n",), ("value",))
        if self.path is not None:
            check_writable(self.path)
            check_not_input("-o", self.path, inputs)
            _check_not_program_or_run(self.path, run_dir)
        elif sys.__stdout__ is None:
            raise InputError("Standard output is closed, so the result would be lost: give -o FILE.")

    def check_count(self, plan: "Plan", say: Callable[[str], None]) -> None:
        """Refuse before a count what `write` would refuse after it, as far as its first terms can tell."""
        check_format(self.format, plan.all_variables, plan.columns)
        if self.format in BFILES:  # whose indices the sizes must fit
            _preview(plan, say)[0].render(self.format)
        if (stored := self._stored()) is not None:
            self._check_holds(stored, *_preview(plan, say))

    def write(self, series: Series) -> None:
        """Write a series that is cheap to make again, so that a failure need not save it."""
        text = series.render(self.format)
        if self.path is None:
            on_screen = self.format == "table" and sys.stdout.isatty()
            print(f"{series}\n" if on_screen else text, end="", flush=True)
            return
        if (stored := self._stored()) is not None:
            self._check_holds(stored, series, series.limit)
        write_atomically(self.path, text)

    def deliver(self, series: Series) -> None:
        """Write a count's result. If that fails, it goes to a temporary file, and to stdout if it can."""
        try:
            self.write(series)
        except (TmframeError, UnicodeError, BrokenPipeError) as error:
            text = series.render()
            with contextlib.suppress(TmframeError, UnicodeError, OSError):
                print(text, end="", flush=True)
            cause = error if isinstance(error, TmframeError) else f"Cannot write the result ({error})."
            raise RunError(f"{cause} {rescue(text)}") from None

    def _stored(self) -> Series | None:
        """Read the series that writing would replace."""
        if self.path is None or not _is_replaced(self.path):
            return None
        try:
            return read_series(self.path)
        except InputError as error:
            if not holds_numbers(self.path):
                return None
            raise InputError(
                f"-o would replace numbers that cannot be read: remove the file or choose another. {error}"
            ) from None

    def _check_holds(self, stored: Series, new: Series, known: int) -> None:
        """Refuse to lose any of `stored`. The terms of `new` past the size `known` are yet to come."""
        reason = _other_problem(stored, new)
        if reason is None:
            losses = [] if self.format in BFILES else [_loss(stored, new, known)]
            if (len(new.variables) == 1 and new.oeis) or not losses:  # a b-file has the indices of the OEIS
                divisor, terms = new.oeis.index_divisor if new.oeis else 1, bfile_terms(new)
                limit, known = new.limit // divisor, known // divisor
                if len(new.variables) > 1:  # a triangle, whose length shows only when it is whole
                    limit, known = len(terms) if known >= limit else max(stored.limit, len(terms)), len(terms)
                listed = Series(
                    ("n",), ("value",), {(index,): (term,) for index, term in terms.items()}, limit
                )
                losses.append(_loss(stored, listed, known))
            reason = losses[0] if all(losses) else None
        if reason:
            raise InputError(f"-o would replace {self.path!r}, which {reason}: remove it or choose another.")


def check_not_input(option: str, path: FileName, inputs: Iterable[FileName]) -> None:
    """Refuse to write to a file that the command reads. The input `-` is standard input."""
    if any(_same_file(path, 0 if name == "-" else name) for name in inputs):
        raise InputError(
            f"{option} would replace {os.fspath(path)!r}, which this command reads: choose another."
        )


def check_plot_file(plot: str | None, source: str, output: str | None = None) -> None:
    """Refuse a `--plot` that cannot be drawn, or that would replace the input, the output or a series."""
    from tmframe.analysis._plots.figures import check_plot

    if plot is None:
        return
    check_plot(plot)
    check_not_input("--plot", plot, [source])
    if _same_file(plot, 1) or (output is not None and _same_file(plot, output)):
        raise InputError(f"The result and the plot would both go to {plot!r}: give each its own file.")
    if _is_replaced(plot):
        try:
            read_series(plot)
        except InputError:
            return
        raise InputError(f"--plot would replace {plot!r}, which holds a series: remove it or choose another.")


def _is_replaced(path: FileName) -> bool:
    """Tell whether writing to `path` replaces a file, as writing to a device or descriptor does not."""
    return os.path.isfile(path) and descriptor_of(os.fspath(path)) is None


def _same_file(path: FileName, other: FileName | int) -> bool:
    """Tell whether both name one file under any link or spelling, though it may not exist yet."""
    try:
        return os.path.samestat(os.stat(path), os.stat(other)) and _is_replaced(path)
    except OSError:
        return not isinstance(other, int) and os.path.realpath(path) == os.path.realpath(other)


def _check_not_program_or_run(path: str, run_dir: FileName | None) -> None:
    target = Path(os.path.realpath(path))
    if target.suffix == ".py" and target.exists():  # it may be an installed plugin, or a part of one
        raise InputError(f"-o would replace the Python file {path!r}: choose another.")
    in_run = target.name.startswith("tmframe-run.") or target.parent.match("run-" + "[0-9a-f]" * 12)
    if in_run or (run_dir is not None and _same_file(path, run_dir)):
        raise InputError(f"-o would write to {path!r}, which belongs to a run directory: choose another.")


def _other_problem(stored: Series, new: Series) -> str | None:
    """Say what the headers show to differ between two counts, whose first terms may still agree."""
    if "model" in stored.provenance and "model" in new.provenance:
        for key in _WHAT_IS_COUNTED:
            if (value := stored.provenance.get(key)) != new.provenance.get(key):
                return f"holds another count ({key}: {one_line(value or 'none')})"
    return None


def _loss(stored: Series, new: Series, known: int) -> str | None:
    """Say what `stored` holds and `new` lacks."""
    if len(stored.variables) != len(new.variables) or len(stored.columns) > len(new.columns):
        return f"holds other columns ({one_line(' '.join(stored.variables + stored.columns))})"
    keys = [key for key in stored.rows if key[0] <= known]
    zeros = (0,) * len(new.columns)
    columns = set(zip(*(new.rows.get(key, zeros) for key in keys), strict=True))
    if not columns.issuperset(zip(*(stored.rows[key] for key in keys), strict=True)):
        return "holds other terms"
    return f"goes further, to n = {stored.limit}" if stored.limit > new.limit else None


def _preview(plan: "Plan", say: Callable[[str], None]) -> tuple[Series, int]:
    """Count the terms of `plan` that take a moment, and return them with the size to which they go."""
    from tmframe._engine.native import loader
    from tmframe._engine.states.small import run_small
    from tmframe._runs import identity

    if plan.problem.equivalence:
        from tmframe._runs.symmetric.result import small_result

        first = small_result(plan.varied(limit=min(plan.limit, _PREVIEW_SIZE // 2), cut_height=None), say)
        return replace(first, limit=plan.limit), first.limit
    facts = identity.provenance(plan, ""), identity.oeis_record(plan)
    empty = Series(plan.all_variables, plan.columns, {}, plan.domain.complete_to(plan.limit), *facts)
    with contextlib.suppress(InputError):  # a box may be too large for any small object
        limit = min(plan.limit, _PREVIEW_SIZE)
        small = plan if plan.domain.methods else plan.varied(limit=limit, cut_height=None)
        loader.prepare(small.kernels, say)
        schedule = run_small(small, _PREVIEW_STEPS)[0]
        if schedule.finished:
            return replace(empty, rows=schedule.totals.rows()), small.domain.complete_to(small.limit)
    return empty, -1
