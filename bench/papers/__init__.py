"""The experiments of the four papers, through the real programs."""
