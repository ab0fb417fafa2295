"""Bring a site from a GraphML file or a networkx graph into a scenario's document."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ..models.errors import InputError
from .documents import read_bytes


def site_from_graph(graph: Any) -> dict[str, Any]:
    """A scenario's `site` for a networkx graph whose edges have a `length` or a `weight`."""
    defaults = graph.graph.get("edge_default", {})
    routes = []
    for origin, destination, written in graph.edges(data=True):
        data = {str(key).strip().lower(): value for key, value in (defaults | written).items()}
        if (length := data.get("length", data.get("weight"))) is None:
            raise InputError(
                f'the edge from "{origin}" to "{destination}" has no length. '
                'Give every edge a "length" or a "weight".'
            )
        ends = {"from": str(origin), "to": str(destination)}
        routes.append(ends | {"length": length, "one_way": graph.is_directed()})
    return {"routes": routes, "places": [str(node) for node in graph if not graph.degree(node)]}


def read_site(path: Path) -> dict[str, Any]:
    import io

    import networkx as nx
    from defusedxml.ElementTree import fromstring, tostring

    data = read_bytes(path)
    try:
        # Passed through a parser that refuses entities, which networkx's own would expand.
        graph = nx.read_graphml(io.BytesIO(tostring(fromstring(data))))
    except (nx.NetworkXError, SyntaxError, ValueError, LookupError, TypeError) as error:
        problem = f"cannot read this as GraphML ({error}). Export it again."
        raise InputError(problem, place=str(path)) from None
    try:
        return site_from_graph(graph)
    except InputError as error:
        raise InputError(error.message, place=str(path)) from None
