"""The least total transmit power at which a network survives the failure of any one node."""
