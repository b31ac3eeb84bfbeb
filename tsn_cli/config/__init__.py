"""From YAML to a validated experiment. Every error names its file, line and key."""
