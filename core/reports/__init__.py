"""What a front and a plan mean: the figures and sentences that the page and the report share."""
