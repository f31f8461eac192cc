"""Monte Carlo studies: the parents, the plan of a study, running it, and its result."""
