"""`lpcompose recipes`."""

from lpcompose.cli import flags, streams
from lpcompose.inputs.lookup.recipes import built_in, description
from lpcompose.pipelines.reports.row import VERSION


def recipes(json: flags.Json = False) -> None:
    """List the built-in recipes: each one's chain, its source, and what it suits."""
    descriptions = [description(name) for name in built_in()]
    if json:
        streams.answer_json([{"version": VERSION, **facts} for facts in descriptions])
        return
    for facts in descriptions:
        streams.answer("", facts["name"], "bold")
        streams.answer(f"  {facts['summary']}")
        streams.answer_facts({key: facts[key] for key in ("chain", "source", "suits")}, "  ")
        streams.answer("")
