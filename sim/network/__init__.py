"""Packets that cross the network hop by hop, and the rules that route them."""
