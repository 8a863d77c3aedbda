"""The words for the kinds of resource."""

from runorder.tables.cells.words import plain_words

KINDS = {"crew": "needed during setups", "operator": "needed while a job runs", "equipment": "held for setup and run"}
_WORDS = {
    word: kind
    for kind, words in {
        "crew": "crew setter toolsetter setup changeover fitter einrichter rusten regleur preparador attrezzista",
        "operator": "operator run running bediener operador operateur operatore",
        "equipment": "equipment mould mold die tool tooling fixture jig tank werkzeug molde moule stampo matrijs",
    }.items()
    for word in words.split()
}


def resource_kind(text: str) -> str | None:
    """The kind that a text speaks of. A "mould setter" is a person, and "setup and run" is both."""
    words = plain_words(text.replace("et-up", "etup").replace("et up", "etup"))
    kinds = {_WORDS.get(word) or _WORDS.get(word.removesuffix("s")) for word in words} - {None}
    if kinds >= {"crew", "operator"}:
        return "equipment" if "run" in words else None
    return next((kind for kind in KINDS if kind in kinds), None)
