"""Turn typed rows of any shape or unit into the contracts or cells that the models expect."""
