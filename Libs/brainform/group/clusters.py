"""The table of clusters: what is significant and connected, in maps, images and s-reps."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

from brainform.group.question import Question
from brainform.io.bold.maps import file_names
from brainform.plotting.findings import marked_p
from brainform.stats.clusters import Graph
from brainform.stats.effects import Effects
from brainform.utils.arrays import Array, Floats

CLUSTER_COLUMNS = (
    "map",
    "test",
    "cluster",
    "size",
    "peak",
    "x_mm",
    "y_mm",
    "z_mm",
    "statistic",
    "p",
    "region",
    "regions",
)


def with_pairs(found: Effects, question: Question) -> Iterator[tuple[str, str, Effects]]:
    """The model's own test and each pair's, with a title and what they add to a name."""
    yield question.kind, "", found
    safe = list(map(file_names(question.names).get, question.names))
    for (a, b), each in found.pairs.items():
        yield question.pair_name((a, b)), f".{safe[b]}_minus_{safe[a]}", each


def cluster_rows(
    name: str,
    found: Effects,
    question: Question,
    alpha: float,
    graph: Graph,
    places: Floats,
    peaks: Array,
    regions: Array,
) -> list[dict[str, Any]]:
    """`peaks` and `regions` name each node."""
    rows = []
    for title, _, each in with_pairs(found, question):
        p = marked_p(each)
        for number, nodes in enumerate(graph.clusters(p <= alpha, each.statistic), 1):
            peak, shares = nodes[0], Counter(filter(None, regions[nodes].tolist())).most_common(3)
            held = "; ".join(f"{region} {count / len(nodes):.0%}" for region, count in shares)
            cells = name, title, number, len(nodes), peaks[peak], *places[peak].round(1), each.statistic[peak], p[peak]
            rows.append(dict(zip(CLUSTER_COLUMNS, (*cells, regions[peak], held))))
    return rows
