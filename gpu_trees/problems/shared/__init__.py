"""What several problems use. None of it is a problem by itself."""
