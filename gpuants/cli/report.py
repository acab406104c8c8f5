"""A result as text for the terminal."""

from collections.abc import Iterator, Sequence

from gpuants.result import Result, Step
from gpuants.text import counted, shortened

SHOWN_STEPS = 200


def report(result: Result) -> Iterator[str]:
    """The lines: the steps to key in, the stays left out, and last the verdict."""
    if result.plan is None:
        yield "No plan exists (infeasible)." if result.status == "infeasible" else "No plan (unknown)."
        yield result.reason or ""
        return
    if steps := result.steps:
        yield "Key in, in this order:"
        yield from _aligned([_cells(number, step) for number, step in enumerate(steps[:SHOWN_STEPS], 1)])
        if len(steps) > SHOWN_STEPS:
            yield f"  and {len(steps) - SHOWN_STEPS:,} more; --moves FILE writes them all"
        yield ""
    if result.unplaced:
        yield "Left without a room:"
        yield from _aligned(
            [(shortened(s.booking), f"{s.arrival} to {s.departure}", s.reason) for s in result.unplaced]
        )
        yield ""
    yield _verdict(result)


def _cells(number: int, step: Step) -> tuple[str, ...]:
    old, new = shortened(step.from_room or ""), shortened(step.to_room or "")
    action, rooms = {
        "unassign": ("unassign first", f"out of room {old}"),
        "move": ("move", f"room {old} -> {new}"),
        "assign": ("assign again", f"into room {new}"),
        "place": ("place", f"into room {new}"),
    }[step.action]
    return f"{number}.", action, shortened(step.booking), f"{step.arrival} to {step.departure}", rooms


def _aligned(rows: Sequence[tuple[str, ...]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()


def _verdict(result: Result) -> str:
    if not (result.placed or result.moves or result.unplaced):
        return "Nothing to do (optimal): every stay has a room."
    total = f" of {len(result.placed) + len(result.unplaced):,}" if result.unplaced else ""
    placed = f"{len(result.placed):,}{total} stays" if total else counted(len(result.placed), "stay")
    moves = counted(result.moved or 0, "move")
    done = f"Placed {placed} with {moves}" if result.placed or total else f"Repaired the plan with {moves}"
    proofs = []
    if result.unplaced:
        proofs.append("no plan places more" if result.most_placed else "more may fit")
    if result.moved != result.lower_bound:
        proofs.append(
            "fewer moves may do" + (f", but not fewer than {result.lower_bound:,}" * bool(result.lower_bound))
        )
    elif result.moved:
        proofs.append("proven the fewest moves")
    proof = f": {'; '.join(proofs)}" if proofs else ""
    return f"{done} ({result.status}){proof}. Solved in {result.seconds['solve']:.3f} s on {result.backend}."
