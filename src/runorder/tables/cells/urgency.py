"""The words for how urgent an order is."""

_SCALE = (  # the most urgent first
    "critical, emergency, hot, highest, top, kritisch",
    "rush, urgent, asap, expedite, very high, eilig, dringend, urgente, yes, y, true, x",
    "high, h, hoch, alta, haute",
    "normal, medium, med, m, standard, regular, mittel, media, moyenne, no, n, false",
    "low, l, niedrig, baja, baixa, basse",
    "very low, lowest, stock, filler",
)
URGENCY = {word: place for place, words in enumerate(_SCALE) for word in words.split(", ")}
