"""The `osrm` source: legs from the table and route services of the user's own servers."""
