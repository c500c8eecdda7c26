"""Files, frames and other libraries' graphs become `Nodes`, with every attribute kept."""
