"""One module for each command, and `jammers` and `missions` for what some share; `manetlab.cli` finds them all.

They reach the library only inside their functions, which keeps `--help` quick.
"""
