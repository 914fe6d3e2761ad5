"""Where to put jammers: on candidate sites against known nodes, or anywhere against a whole area."""
