"""Lay one set of bare points on another: guess from small shapes, grow, and test against chance."""
