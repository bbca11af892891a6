"""Notes, which are kept whole and shown briefly."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

SHOWN_NOTES, SHOWN_NAMES = 3, 5  # of one kind, and in one note


class Note(str):
    """Text that knows its kind, how grave it is among those, and a shorter form."""

    kind: str
    weight: float
    brief: str


def noted(text: str, kind: str, weight: float, brief: str | None = None) -> Note:
    note = Note(text)
    note.kind, note.weight, note.brief = kind, weight, brief or text
    return note


def about(cause: str, names: Sequence[str], kind: str | None = None) -> Note:
    """A cause, and then all that it concerns."""
    text = f"{cause}: {', '.join(names)}" if names else cause
    brief = f"{cause}: {', '.join(names[:SHOWN_NAMES])} and {len(names) - SHOWN_NAMES:,} more"
    return noted(text, kind or cause, len(names), brief if len(names) > SHOWN_NAMES + 1 else None)


def briefly(notes: Iterable[str], source: str) -> Iterator[str]:
    """The worst few of each kind. `source` is where the rest can be had."""
    kinds: dict[object, list[Note]] = {}
    for place, text in enumerate(notes):
        note = text if isinstance(text, Note) else noted(text, "", 0)
        kinds.setdefault(note.kind or place, []).append(note)
    is_cut = False
    for group in kinds.values():
        group.sort(key=lambda note: -note.weight)
        shown = group if len(group) <= SHOWN_NOTES + 1 else group[:SHOWN_NOTES]
        yield from (note.brief for note in shown)
        if len(shown) < len(group):
            yield f"and {len(group) - len(shown):,} more of that kind"
        is_cut |= len(shown) < len(group) or any(note.brief != note for note in shown)
    if is_cut:
        yield f"for the full lists, see {source}"
