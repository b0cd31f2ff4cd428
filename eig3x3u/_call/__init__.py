"""The one path from a public function to its ufunc."""
