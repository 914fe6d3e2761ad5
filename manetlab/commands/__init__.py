"""One module for each command; `manetlab.cli` finds them all.

They import the library inside their functions, which keeps `--help` quick.
"""
