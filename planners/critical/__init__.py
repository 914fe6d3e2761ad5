"""Critical nodes: whose loss breaks a network into the smallest pieces."""
