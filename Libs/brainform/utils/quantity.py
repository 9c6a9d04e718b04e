"""What the numbers of a map are: a measure in some unit, a statistic, or labels."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache
from math import inf
from typing import TYPE_CHECKING

from brainform.utils.errors import InputError

if TYPE_CHECKING:
    from brainform.utils.arrays import Array

# Each kind as a reader sees it, with its least and greatest value.
_KINDS = {
    "labels": ("labels", -inf, inf),
    "p": ("p", 0, 1),
    "1-p": ("1 - p", 0, 1),
    "log_p": ("-log10 p", -inf, inf),  # FreeSurfer gives it the effect's sign
    "probability": ("probability", 0, 1),
    "t": ("t", -inf, inf),
    "z": ("z", -inf, inf),
    "F": ("F", 0, inf),
    "r": ("r", -1, 1),
    "g": ("Hedges' g", -inf, inf),
    "eta_squared": ("eta squared", 0, 1),
    "effect": ("effect", -inf, inf),
    "number": ("", -inf, inf),
}
KINDS = tuple(_KINDS)
STATISTICS = {"z", "t", "F"}
_ROUNDING = 1e-4


@dataclass(frozen=True)
class Quantity:
    """What a map's values are. With neither argument, it is unknown.

    Parameters
    ----------
    kind : str, default=""
        One of ``"labels"``, ``"p"``, ``"1-p"``, ``"log_p"`` (-log10 p), ``"probability"``, ``"t"``, ``"z"``, ``"F"``,
        ``"r"``, ``"g"``, ``"eta_squared"``, ``"effect"`` (a slope or a contrast) and ``"number"`` (any other that has
        no unit). A plain measure has none.
    unit : str, default=""
        The unit, such as ``"mm"``, ``"mm2"``, ``"1/mm"``, ``"s"``, ``"%"`` or ``"degrees"``.

    Raises
    ------
    InputError
        If the kind is none of these.

    Examples
    --------
    >>> from brainform import Quantity
    >>> str(Quantity(unit="mm")), str(Quantity("p"))
    ('mm', 'p')
    """

    kind: str = ""
    unit: str = ""

    def __post_init__(self) -> None:
        """Check the kind."""
        if self.kind and self.kind not in KINDS:
            raise InputError(f"{self.kind!r} is no kind of quantity", f"Give a `unit`, or one of {', '.join(KINDS)}")

    def __str__(self) -> str:
        """Return the unit or else the kind, as a colour bar would show it."""
        return self.unit or (_KINDS[self.kind][0] if self.kind else "")

    @property
    def is_known(self) -> bool:
        """Whether there is a kind or a unit."""
        return bool(self.kind or self.unit)


UNSTATED, LABELS, NUMBER, MM = Quantity(), Quantity("labels"), Quantity("number"), Quantity(unit="mm")

_BY_INTENT = {2: "r", 3: "t", 4: "F", 5: "z", 22: "p", 24: "log_p", 1001: "effect", 1002: "labels"}
# Patterns of whole words, the most telling first: a p map is often named for its statistic and its measure too.
_KIND_BY_WORDS = {
    r"corrp|(tfce|vox) p [tf]stat\d+": "1-p",  # FSL's randomise
    r"(1|one) ?minus ?p(val(ue)?s?)?": "1-p",
    r"(neg|minus|m)? ?log(10)? ?p(val(ue)?s?|fwe|fdr|unc)?": "log_p",
    r"[pq] ?val(ue)?s?\d*|p ?(fwe|fdr|tfce|unc|uncorrected|corr|corrected|adj|perm|map)|stat p|p$": "p",
    r"m?c?(fwe|fdr|unc) ?p|fdr ?q|q ?fdr": "p",  # PALM's m and c are corrections over modalities and contrasts
    r"z ?(stat|score|map|val|value)s?\d*|stat z|fisher ?z": "z",
    r"t ?(stat|score|map|val|value)s?\d*|stat t|spmt": "t",
    r"f ?(stat|score|map|val|value)s?\d*|stat f|spmf": "F",
    r"sig": "log_p",  # FreeSurfer's; beside a statistic's name, the word means significant
    r"hedges ?g": "g",
    r"eta ?(squared|2)": "eta_squared",
    r"correlation|pearson|pcc|spearman|rho|stat r|corr$": "r",
    r"labels?$|clusters$": "labels",
    r"ppm|probability|probseg": "probability",
    r"slope|beta\d*|cope\d*|pe\d+|con \d{4}|gamma|stat effect": "effect",
    r"cohens? ?d|ess \d{4}|log2|ratio|lgi|gyrification|var|variance|varcope\d*": "number",
    r"ranks?|counts?|percentiles?|icc|r2$|cv$|(?-i:[dn])$": "number",
}
# A lone letter counts unless a number follows it, as in a threshold or an id. Its case matters.
_KIND_AS_LETTER = re.compile(r"\b([ptzF]\b(?! \d)|[rgTZ]$)")
_LABEL_WORDS = r"labels?|dlabel|annot|aparc|aseg|dseg|dparc|parcels|parcellation"
_UNIT_BY_WORDS = {
    r"per mm$": "1/mm",
    r"mm2$": "mm2",
    r"mm3$": "mm3",
    r"(?<!\d )mm$": "mm",  # after a number, it is a width of smoothing
    r"pct$|percent$": "%",
    r"deg$|degrees$": "degrees",
    r"curv|curvature": "1/mm",
    r"thickness|depth|sulc": "mm",
}
_SUFFIXES = re.compile(r"(\.(shape|func|dscalar|dtseries|gii|nii|gz|mg[hz]|vt[kp]|[ct]sv|txt|1d|nrrd))+$", re.I)
# BIDS entities whose values are the user's own words; the hemisphere, whose R is no correlation; and the mesh.
_OTHER_WORDS = re.compile(
    r"(?<![^._])((sub|ses|task|acq|run|contrast|hemi|space)-[a-zA-Z0-9]+"
    r"|([lr]h|[LR]|left|right|\d+k_fs_LR|fsaverage\d?|fwhm\d+)(?![^._]))|\b[lr]h\b"
)
_ONE_MINUS_P = re.compile(r"(?<![^._ ])1 ?- ?p")


def quantity_by_intent(code: int) -> Quantity:
    """Return the quantity that the intent code of a NIfTI image or a GIFTI array states."""
    return Quantity(_BY_INTENT.get(code, ""))


@lru_cache(maxsize=64)  # each of a long series' maps has the same names
def quantity_by_name(*names: str) -> Quantity:
    """Return the quantity that the usual names of a map or its file tell. Any name's kind counts before a unit."""
    texts = list(map(_words, names))
    for text in texts:
        kind = _first_match(_KIND_BY_WORDS, text) or "".join(_KIND_AS_LETTER.findall(text)[-1:])
        if kind:
            return Quantity(kind if kind in KINDS else kind.lower())
    for text in texts:
        unit = _first_match(_UNIT_BY_WORDS, text)
        if unit:
            return Quantity(unit=unit)
    return LABELS if any(_first_match({_LABEL_WORDS: "labels"}, text) for text in texts) else UNSTATED


def guess_quantity(values: Array, *names: str) -> Quantity:
    """Return the quantity that names tell, unless the values rule it out, as a p of 3 or a label of 0.5 does."""
    import numpy as np  # here, since `import brainform` loads no library

    quantity = quantity_by_name(*names)
    if not quantity.kind:
        return quantity
    is_named_mask = any(re.search(r"\b(mask|bin)\b", _words(name)) for name in names)
    if is_named_mask and np.isin(np.nan_to_num(values), (0, 1)).all():
        return UNSTATED  # it is named for the map that was thresholded
    return quantity if _is_possible(quantity, values) else UNSTATED


def checked_quantity(stated: Quantity, values: Array, name: str) -> Quantity:
    """Return the quantity that a file states, unless its values and its name show that to be out of date.

    FSL, Workbench and nibabel keep a file's metadata when they turn z into p, or an atlas into a map.
    """
    if stated.kind in STATISTICS:
        named = guess_quantity(values, name)
        is_log_p = named.kind == "log_p" and "log" in name.lower()  # sig may be a condition
        return named if is_log_p or named.kind in ("p", "1-p") else stated
    return UNSTATED if stated.kind in ("labels", "p") and not _is_possible(stated, values) else stated


def _is_possible(quantity: Quantity, values: Array) -> bool:
    import numpy as np

    _, least, greatest = _KINDS[quantity.kind]
    known = values[np.isfinite(values)]
    if quantity == LABELS:
        return np.array_equal(known, np.round(known))
    return not ((known < least - _ROUNDING).any() or (known > greatest + _ROUNDING).any())


def _words(name: str) -> str:
    """Return the words of a name that may tell a quantity, with spaces between them."""
    name = _OTHER_WORDS.sub("", _SUFFIXES.sub("", _ONE_MINUS_P.sub("1 minus p", name)))
    return " ".join(re.findall(r"[^\W_]+", name))


def _first_match(meanings: dict[str, str], text: str) -> str:
    return next((meaning for words, meaning in meanings.items() if re.search(rf"\b({words})\b", text, re.I)), "")
