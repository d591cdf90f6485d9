"""One file for each family of models. The public names are in `mevc`."""
