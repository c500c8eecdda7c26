"""Colours with one meaning throughout the picture, distinct for the colour-blind too."""

OF_SURE = "#0072b2"
OF_SURE_ON_PHOTOGRAPH = "#33ddff"
DOUBTFUL = "#e69f00"
UNMATCHED = "0.45"
SHARED_EDGE = "0.15"
LONE_EDGE = "#c4123c"
OTHER_EDGE = "0.78"
