"""Where the parts of a report go, inside its folder."""

FIGURE_FORMATS = ("png", "pdf")
IMAGE_SET_FOLDER = "images"
"""Inside `figures/`: Figure 5 once for each image set."""
PAGE_FOLDER = "pages"
"""The pages that the main one links to."""
