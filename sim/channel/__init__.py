"""Who hears whom in one step: links, and the fate of every transmission."""
