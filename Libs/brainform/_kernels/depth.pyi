from brainform._arrays import Floats, Ints
from brainform._runtime import Runtime

class Field:
    def __init__(
        self,
        vertices: Floats,
        faces: Ints,
        method: str,
        radius: float,
        spacing: float,
        crown: float,
        runtime: Runtime,
        /,
    ) -> None: ...
    def depth(self) -> Floats: ...
    def sealed_count(self) -> int: ...
    def path(self, vertex: int, /) -> Floats: ...
    def widths(self, runtime: Runtime, /) -> Floats: ...
    def hull_field(self, spacing: float, runtime: Runtime, /) -> tuple[Floats, Ints, Floats]: ...
