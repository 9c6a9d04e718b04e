"""Images, spaces and figures."""

from __future__ import annotations

from brainform.utils.codes.declaration import Code

CODES: dict[str, Code] = {
    "space-mismatch": Code(
        "Two things that are combined are known to lie in different spaces, such as a mask in MNI space and a run in "
        "the subject's own.",
        "Bring one into the other's space. Allow it only if a file's header or name states the wrong space.",
    ),
    "no-orientation": Code(
        "An image states no orientation, so its left and right are not known, and the result depends on them.",
        "Convert the image again from the scanner's files. Allow it only if you have checked the assumed sides.",
    ),
}
