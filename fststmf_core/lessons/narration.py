"""Why the engine made a trial and what came of it, in words and with its own numbers."""

from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from fststmf_core.lessons.notation import number, operand
from fststmf_core.lessons.walkthrough import Frame, Walkthrough
from fststmf_core.tropical.variants import Variant

if TYPE_CHECKING:
    from fststmf_core.tropical.steps import Step


class Remark(NamedTuple):
    title: str
    text: str
    tone: Literal["plain", "accepted", "rejected"] = "plain"


def narrate(walk: Walkthrough, trial: int) -> list[Remark]:
    """The cell, the factor, the update and the verdict; at trial 0, what there is to see."""
    frame = walk.frames[trial]
    if (step := frame.step) is None:
        return _opening(walk)
    return [
        Remark(f"Cell {_cell(step.i, step.j)}", _why_cell(walk.variant, frame, step)),
        Remark(f"Factor F{step.k + 1}", _why_factor(walk.variant, frame, step)),
        Remark(step.update, _update(walk.variant, frame, step)),
        _verdict(walk, step),
    ]


def _cell(i: int, j: int) -> str:
    return f"S{i + 1}, G{j + 1}"


def _opening(walk: Walkthrough) -> list[Remark]:
    return [
        Remark("The data", "Simulated samples (S) and genes (G). A blank cell is missing and never counts."),
        Remark("The start", "Random whole numbers in U; then V and U go as high as the data allows."),
        Remark(
            "A trial",
            "Pick a cell and a factor (F), and lift that factor until it touches the cell. Mend the rest "
            "so that U ⊗ V is nowhere above the data. Keep the change only if the error falls.",
        ),
        Remark(
            f"Error {number(walk.errors[0])}",
            "The sum of the gaps (the b-norm). " + (_ending(walk) if walk.last_trial == 0 else "Press Next."),
        ),
    ]


def _why_cell(variant: Variant, frame: Frame, step: "Step") -> str:
    gap = number(step.td)
    if variant.strategy == "stmf":
        return "STMF takes the given cells in order, and starts over after each accepted trial."
    if variant.strategy == "by_element":
        return (
            f"ByElement takes the cells that have a gap in order, and starts over after each accepted "
            f"trial. The gap here is {gap}."
        )
    if variant.strategy == "by_matrix":
        scores = step.td_row[:, None] + step.td_col - frame.td
        score = scores[step.i, step.j]
        return (
            f"ByMatrix ranks cells by row gaps + column gaps − own gap: {number(step.td_row[step.i])} + "
            f"{number(step.td_col[step.j])} − {gap} = {number(score)}, {_place(score, scores)}."
        )
    line, gaps, totals, place, across = _line(frame, step)
    turn = f"It is {line}'s turn."
    if variant.selection == "seq":
        return f"{turn} SEQ takes its given cells in order until a trial is accepted."
    if variant.selection == "td":
        return f"{turn} TD ranks its cells by their own gap: this one has {gap}, {_place(step.td, gaps)}."
    return (
        f"{turn} Its cells are ranked by the gaps of their whole {across}: "
        f"{'S' if step.transposed else 'G'}{place + 1} has {number(totals[place])}, "
        f"{_place(totals[place], totals)}."
    )


def _line(frame: Frame, step: "Step") -> tuple[str, np.ndarray, np.ndarray, int, str]:
    """What ByRow walks along: its name, its gaps, the totals across it, and the trial's place in it."""
    if step.transposed:
        name, gaps, totals, place, across = f"G{step.j + 1}", frame.td[:, step.j], step.td_row, step.i, "row"
    else:
        name, gaps, totals, place, across = f"S{step.i + 1}", frame.td[step.i], step.td_col, step.j, "column"
    return name, gaps, np.where(np.isnan(gaps), np.nan, totals), place, across


def _place(score: float, scores: np.ndarray) -> str:
    """Where a score stands among those of the given cells. All higher ones have been tried."""
    higher, joint = np.count_nonzero(scores > score), np.count_nonzero(scores == score) > 1
    if not higher:
        return "the joint largest" if joint else "the largest"
    return f"and the {f'{higher} larger ones' if higher > 1 else 'one larger'} brought no gain"


def _why_factor(variant: Variant, frame: Frame, step: "Step") -> str:
    if variant.strategy == "stmf":
        return "STMF does not choose: it tries F-ULF with every factor, then F-URF with every factor."
    if variant.selection == "seq":
        return "SEQ does not choose: it tries the factors in order, each with both updates."
    if variant.selection == "td_b":
        return _why_td_b(frame, step)
    if variant.selection == "td_a":
        rule, scores = (
            "TD_A counts the cells won in this row + in this column",
            step.row_wins + step.column_wins,
        )
        parts = step.row_wins, step.column_wins
    else:
        parts = step.U[step.i], step.V[:, step.j]
        rule, scores = "TD takes the factor with the largest U + V here", parts[0] + parts[1]
    sums = "; ".join(
        f"F{k + 1} has {number(first)} + {operand(second)} = {number(first + second)}"
        for k, (first, second) in enumerate(zip(*parts, strict=True))
    )
    tie = " A tie goes to the first." if np.count_nonzero(scores == scores.max()) > 1 else ""
    return f"{rule}: {sums}.{tie}"


def _why_td_b(frame: Frame, step: "Step") -> str:
    """Equal totals are decided by the fit's own order, so of the worst cells name a pair that agrees."""
    given, fit = ~np.isnan(frame.matrix), frame.product
    winner = (step.U[:, :, None] + step.V).argmax(axis=1)

    def worst(totals: np.ndarray, among: np.ndarray) -> list[int]:
        return np.flatnonzero(among & (totals == totals[among].max())).tolist()

    pairs = [
        ((i0, step.j), (step.i, j0)) if step.transposed else ((step.i, j0), (i0, step.j))
        for j0 in worst(step.td_col, given[step.i])
        for i0 in worst(step.td_row, given[:, step.j])
    ]
    ordered = [(along, across) if fit[along] >= fit[across] else (across, along) for along, across in pairs]
    chosen, other = next(pair for pair in ordered if winner[pair[0]] == step.k)
    rule = "TD_B looks where this cell's row and column cross the worst column and row."
    if chosen == other:
        return f"{rule} Both are this cell, which F{step.k + 1} wins."
    return (
        f"{rule} The fit is {number(fit[chosen])} at {_cell(*chosen)} and {number(fit[other])} at "
        f"{_cell(*other)}; F{step.k + 1} wins the first."
    )


def _update(variant: Variant, frame: Frame, step: "Step") -> str:
    i, j, k = step.i, step.j, step.k
    sides = [("U", "S", i, step.U[:, k], step.proposed_U[:, k]), ("V", "G", j, step.V[k], step.proposed_V[k])]
    (name, letter, place, before, after), (other, other_letter, other_place, other_before, other_after) = (
        sides if step.update == "F-ULF" else sides[::-1]
    )
    value, partner = frame.matrix[i, j], other_before[other_place]
    coin = "A coin chose this update. " if variant.strategy == "by_matrix" else ""
    if value - partner == before[place]:
        return (
            f"{coin}F{k + 1} touches this cell already: {number(before[place])} + {operand(partner)} = "
            f"{number(value)}. There is nothing to lift, so U and V stay as they are."
        )
    lowered = [f"{other_letter}{at + 1}" for at in np.flatnonzero(other_after < other_before)]
    raised = [f"{letter}{at + 1}" for at in np.flatnonzero(after > before) if at != place]
    return (
        f"{coin}Lift {name} at {letter}{place + 1} from {number(before[place])} to {number(value)} − "
        f"{operand(partner)} = {number(value - partner)}, to touch the cell. "
        f"To stay under the data, {other} falls at {', '.join(lowered)}."
        + (f" That lets {name} rise at {', '.join(raised)}." if raised else "")
    )


def _verdict(walk: Walkthrough, step: "Step") -> Remark:
    before, after = number(step.error), number(step.proposed_error)
    if step.accepted:
        text = f"The error falls from {before} to {after}."
    elif step.proposed_error > step.error:
        text = f"The error would rise from {before} to {after}."
    else:
        text = f"The error would stay at {before}."
    if step.trial == walk.last_trial:
        text += f" {_ending(walk)}"
    elif not step.accepted:
        text += " U and V are kept as they were."
    return Remark("Accepted", text, "accepted") if step.accepted else Remark("Rejected", text, "rejected")


def _ending(walk: Walkthrough) -> str:
    if not walk.converged:
        return "The lesson shows no more trials."
    return "The fit is exact, and ends." if walk.errors[-1] == 0 else "A whole pass gained nothing: the end."
