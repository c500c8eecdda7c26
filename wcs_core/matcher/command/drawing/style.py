"""Matplotlib's settings for every picture."""

# Names are text: neither TeX nor Matplotlib's $mathematics$ may interpret them.
STYLE = {"text.usetex": False, "text.parse_math": False, "svg.fonttype": "path"}
