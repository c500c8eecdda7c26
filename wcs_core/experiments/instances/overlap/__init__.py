"""The overlap study's instances: two noisy parts of one graph, of many families."""
