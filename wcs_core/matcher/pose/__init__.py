"""Choose the weights, labels and costs by which the nodes of two inputs are compared."""
