"""Which features differ, by how much, and how far that rests on imputed values."""
