"""From a scenario and its legs to a front. `solve` is the way in."""
