"""The one link model: who hears whom, and who is jammed. Planners, checkers, the simulator and the replay ask it."""
