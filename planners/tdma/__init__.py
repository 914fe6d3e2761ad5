"""TDMA broadcast schedules: the shortest collision-free frame, then the most bursts in it."""
