"""The matching methods. `registry` lists them."""
