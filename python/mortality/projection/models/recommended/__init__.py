"""The projection that a study gets when it names no model."""
