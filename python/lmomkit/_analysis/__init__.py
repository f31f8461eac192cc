"""Each public function of samples, beside its result."""
