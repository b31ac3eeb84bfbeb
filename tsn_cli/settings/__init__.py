"""Settings from YAML, flags or keywords, checked so that every error names its place."""
