"""Graph families, file readers and symmetry."""
